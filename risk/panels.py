"""What this app adds to a customer's page and to a notice."""

from credit.extension_points import customer_panels, notice_sections
from credit.views.tabs import Tab, customer_tabs
from risk.services.attribution import notice_part
from risk.views.panels import attribution_panel, forecast_panel

customer_panels.add(attribution_panel)
customer_panels.add(forecast_panel)
notice_sections.add(notice_part)
customer_tabs.add(Tab("Risk", 15, "customer-risk", "risk.view_study", for_participants=False))
