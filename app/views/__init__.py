"""Tables, text, charts and the HTML report of results."""
