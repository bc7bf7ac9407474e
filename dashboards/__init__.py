"""The HTML report, drawn from warehouse tables only."""
