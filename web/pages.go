package web

import "github.com/labstack/echo/v4"

// mountPages registers the pages.
func mountPages(e *echo.Echo, _ Config) {
	e.HTTPErrorHandler = e.DefaultHTTPErrorHandler
}
