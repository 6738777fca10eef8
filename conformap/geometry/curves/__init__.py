"""The sides and curves that users build."""
