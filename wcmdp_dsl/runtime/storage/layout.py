"""The names in a controller's directory."""

DESCRIPTION = "controller.json"
TABLES = "tables.npz"
PROGRAM = "__main__.py"
README = "README.md"
REQUIREMENTS = "requirements.txt"
OWN_FILES = (DESCRIPTION, TABLES, PROGRAM, README, REQUIREMENTS)
PACKAGES = ("wcmdp_dsl", "wcmdp_backends")
