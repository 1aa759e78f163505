"""Protocols, intervals and verdicts. Nothing here touches a file or draws."""
