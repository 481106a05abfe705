package web

import (
	"context"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"
)

const readinessTimeout = time.Second

func mountHealth(e *echo.Echo, config Config) {
	methods := []string{http.MethodGet, http.MethodHead}
	e.Match(methods, "/healthz", func(c echo.Context) error { return c.String(http.StatusOK, "ok\n") })
	e.Match(methods, "/readyz", func(c echo.Context) error {
		if config.IsStopping() {
			return c.String(http.StatusServiceUnavailable, "stopping\n")
		}
		ctx, cancel := context.WithTimeout(c.Request().Context(), readinessTimeout)
		defer cancel()
		if config.DB.Pool.Ping(ctx) != nil {
			return c.String(http.StatusServiceUnavailable, "the database is not answering\n")
		}
		if config.Redis != nil && !config.Redis.IsUp() { // still ready: every node would drop out together
			return c.String(http.StatusOK, "ok, but Redis is down, so this node limits by itself\n")
		}
		return c.String(http.StatusOK, "ok\n")
	})
}
