"""What each format of workbook shows on the screen, beyond the values of its cells."""
