"""Each function draws one matplotlib figure, and is called inside `canvas.house_style()`."""
