"""The explorer: its fixed parts as HTML, and the records that its scripts draw from."""

from mogwo.report.explorer.page import explorer_page as explorer_page
