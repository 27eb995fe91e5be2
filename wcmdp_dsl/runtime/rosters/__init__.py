"""From rows of states, in the user's words, to the model's cells."""

from wcmdp_dsl.runtime.rosters.roster import Roster, RosterReader

__all__ = ["Roster", "RosterReader"]
