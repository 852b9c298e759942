"""This app's tab of a customer's page."""

from credit.views.tabs import Tab, customer_tabs

customer_tabs.add(Tab("Bids and ARRs", 30, "customer-bids", "auctions.view_submission"))
