package web

import (
	"context"
	"log/slog"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"
	"github.com/labstack/echo/v4/middleware"

	"farebox/models"
	"farebox/web/conns"
)

// ownTimeout bounds a request to one of Farebox's own routes, from its body to its answer.
// A CSV export, once it is allowed, sets longer bounds of its own.
const ownTimeout = 30 * time.Second

// identify gives the request an id of our own. A caller's could be reused or forged.
func identify(db *models.DB) echo.MiddlewareFunc {
	return func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			c.Response().Header().Set(echo.HeaderXRequestID, models.NewID(db.Now()).String())
			return next(c)
		}
	}
}

func bound(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		deadline := time.Now().Add(ownTimeout)
		connection := http.NewResponseController(c.Response().Writer)
		_ = connection.SetReadDeadline(deadline) // fails only if the client has gone
		_ = connection.SetWriteDeadline(deadline.Add(5 * time.Second))
		ctx, cancel := context.WithDeadline(c.Request().Context(), deadline)
		defer cancel()
		request := c.Request()
		conns.WeighBody(request)
		c.SetRequest(request.WithContext(ctx))
		err := next(c)
		if err != nil { // rendered here, while the context is alive
			c.Error(err)
		}
		return nil
	}
}

func recoverPanics(logger *slog.Logger) echo.MiddlewareFunc {
	return middleware.RecoverWithConfig(middleware.RecoverConfig{
		DisableStackAll:     true,
		DisableErrorHandler: true,
		LogErrorFunc: func(c echo.Context, err error, stack []byte) error {
			logger.Error("a handler panicked", "request_id", c.Response().Header().Get(echo.HeaderXRequestID),
				"error", err, "stack", string(stack))
			return err
		},
	})
}
