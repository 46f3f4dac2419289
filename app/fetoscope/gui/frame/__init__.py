"""What surrounds every workspace: menus, banner, bar, the drawer and their dialogs."""
