"""This app's tabs of a customer's page."""

from credit.views.tabs import Tab, customer_tabs

customer_tabs.add(Tab("Position", 10, "customer", "credit.view_requirement"))
customer_tabs.add(Tab("TCRs", 20, "customer-tcrs", "credit.view_requirement"))
customer_tabs.add(Tab("Security", 40, "security", "credit.view_security", for_participants=False))
customer_tabs.add(Tab("Charges", 50, "customer-charges", "credit.view_charge"))
customer_tabs.add(Tab("Notices", 60, "customer-notices", "credit.view_notice"))
customer_tabs.add(Tab("Transfers", 70, "customer-transfers", "credit.view_transfer"))
customer_tabs.add(Tab("Hold", 75, "hold", "credit.view_credithold", for_participants=False))
customer_tabs.add(Tab("Contacts", 80, "contacts", "credit.view_contact"))
customer_tabs.add(Tab("History", 90, "customer-history", "credit.view_requirement"))
