package page

import (
	"context"
	"errors"
	"net/http"
	"strconv"

	"github.com/labstack/echo/v4"

	"farebox/billing/catalog"
	"farebox/models"
	"farebox/views"
	"farebox/web/problem"
)

// ShowError is Echo's error handler.
func (s *Site) ShowError(err error, c echo.Context) {
	if c.Response().Committed {
		return
	}
	shown := views.ErrorPage{RequestID: requestID(c)}
	if refusal, ok := errors.AsType[*echo.HTTPError](err); ok && refusal.Code < http.StatusInternalServerError {
		shown.Status, shown.Message = refusal.Code, refusalMessage(refusal.Code)
	} else {
		public := s.report(c, err)
		shown.Status, shown.Message = problem.StatusOf(public.Code), public.Message
	}
	shown.Title = errorTitle(shown.Status)
	// The error may be that the request ran out of time, which must not stop its page too.
	c.SetRequest(c.Request().WithContext(context.WithoutCancel(c.Request().Context())))
	_ = Render(c, shown.Status, views.Error(s.Frame(c), shown)) // fails only if the client has gone
}

// report logs an error that is ours, and returns what may be shown of it.
func (s *Site) report(c echo.Context, err error) *models.Error {
	public := models.Public(err)
	clientLeft := errors.Is(c.Request().Context().Err(), context.Canceled)
	if (public.Code == models.Internal || public.Code == models.Unavailable) && !clientLeft {
		// The route and not the path, which may hold an invitation's token.
		s.Logger.Error("a page failed", "request_id", requestID(c), "route", c.Path(), "error", err)
	}
	switch public.Code {
	case models.Throttled:
		c.Response().Header().Set("Retry-After", strconv.FormatInt(catalog.WholeSeconds(public.RetryAfter), 10))
	case models.Unavailable:
		c.Response().Header().Set("Retry-After", "5")
	}
	return public
}

func requestID(c echo.Context) string { return c.Response().Header().Get(echo.HeaderXRequestID) }

func refusalMessage(status int) string {
	switch status {
	case http.StatusNotFound:
		return "There is nothing at this address. Check it for a typing mistake."
	case http.StatusRequestEntityTooLarge:
		return "A form can have at most " + strconv.Itoa(maxFormBytes>>10) + " KB. Go back and shorten it."
	default:
		return "This address does not take that kind of request."
	}
}

func errorTitle(status int) string {
	switch status {
	case http.StatusNotFound:
		return "Page not found"
	case http.StatusForbidden:
		return "That is not allowed"
	case http.StatusServiceUnavailable:
		return "Briefly unavailable"
	case http.StatusInternalServerError:
		return "This page failed"
	default:
		return "That did not work"
	}
}
