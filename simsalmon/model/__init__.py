"""The fish, the fisheries and what a manager sees. Nothing here reads or writes a file."""
