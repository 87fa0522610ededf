"""Pictures, on matplotlib, which is imported only when one is drawn.

Each picture takes its data and a `Look`, and draws through `canvas.panels` or `canvas.lines`.
"""
