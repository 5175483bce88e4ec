"""The Earth on a page. It knows neither hubs nor any plotting library.

Places are rows of (longitude, latitude) in degrees until a chart has projected them.
"""
