"""The Arnoldi basis, least squares on real and imaginary parts, and the fits. It knows no geometry."""
