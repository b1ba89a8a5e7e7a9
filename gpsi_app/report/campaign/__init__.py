"""What is said of a campaign, in the window, its report and its files."""

from .contents import campaign_document
from .files import write_campaign_csv, write_campaign_json
from .findings import verdict
from .tables import probability_tables

__all__ = ["campaign_document", "probability_tables", "verdict", "write_campaign_csv", "write_campaign_json"]
