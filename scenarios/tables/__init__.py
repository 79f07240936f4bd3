"""Tables as people save them and operators publish them: file, sheet, series on a time axis, market."""
