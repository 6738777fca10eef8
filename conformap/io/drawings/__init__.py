"""From the lines and curves of any file to domains: joining, mending, nesting and uniting."""
