"""Changes to what is already archived: days, names, categories, pages, descriptions, the trash."""
