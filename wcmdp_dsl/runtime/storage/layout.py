"""The format of a controller's directory, and the names in it."""

from wcmdp_dsl.runtime.storage.documents import Format

CONTROLLER = Format("rmabc controller", 1, "compile the model again")

DESCRIPTION = "controller.json"
TABLES = "tables.npz"
PROGRAM = "__main__.py"
README = "README.md"
REQUIREMENTS = "requirements.txt"
OWN_FILES = (DESCRIPTION, TABLES, PROGRAM, README, REQUIREMENTS)
PACKAGES = ("wcmdp_dsl", "wcmdp_backends")
