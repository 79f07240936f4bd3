"""The compiled engine for hours that ramps or stores couple. Each step costs only the hours that it reaches."""
