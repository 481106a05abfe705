// Package adminapi is the operator's JSON API. Its handlers parse, call a use case, and render.
package adminapi

import (
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"log/slog"
	"math"
	"net/http"
	"strconv"
	"strings"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/billing/catalog/versions"
	"farebox/billing/notify/webhooks"
	"farebox/billing/payments"
	"farebox/billing/usage"
	"farebox/models"
	"farebox/web/problem"
)

// Config is what the API needs.
type Config struct {
	// Token opens the API. With none, nothing does.
	Token    string
	Accounts *accounts.Service
	Usage    *usage.Service
	History  payments.History
	Webhooks *webhooks.Service
	Catalogs *versions.Store
	// CanServe refuses a catalog that this node could not run.
	CanServe func(*catalog.Catalog) error
	Logger   *slog.Logger
}

type api struct{ Config }

// Mount registers everything under /admin/api.
func Mount(e *echo.Echo, config Config) {
	a := api{config}
	// A router of its own, so that an unknown path or method gets a problem document and not a page.
	routes := echo.New()
	routes.IPExtractor = e.IPExtractor
	routes.HTTPErrorHandler = a.renderError
	routes.Pre(a.requireToken)
	e.Any("/admin/api/*", echo.WrapHandler(routes))

	a.register(routes.Group("/admin/api/v1"))
}

func (a api) register(v1 *echo.Group) {
	v1.GET("/openapi.json", describeAPI)
	v1.POST("/accounts", a.createAccount)
	v1.GET("/accounts", a.listAccounts)
	v1.GET("/accounts/:id", a.getAccount)
	v1.PATCH("/accounts/:id", a.updateAccount)
	v1.POST("/accounts/:id/keys", a.createKey)
	v1.GET("/accounts/:id/keys", a.listKeys)
	v1.GET("/keys/:id", a.getKey)
	v1.PATCH("/keys/:id", a.updateKey)
	v1.DELETE("/keys/:id", a.revokeKey)
	v1.POST("/accounts/:id/adjustments", a.adjustCredits)
	v1.POST("/accounts/:id/refunds", a.refundCall)
	v1.GET("/accounts/:id/ledger", a.listEntries)
	v1.GET("/accounts/:id/requests", a.listRequests)
	v1.GET("/accounts/:id/payments", a.listPayments)
	v1.GET("/accounts/:id/members", a.listMembers)
	v1.POST("/accounts/:id/invitations", a.inviteOwner)
	v1.POST("/accounts/:id/events", a.publishEvent)
	v1.GET("/catalog", a.getCatalog)
	v1.PUT("/catalog", a.putCatalog)
	v1.POST("/catalog/price", a.tryPrice)
	v1.GET("/catalog/versions", a.listVersions)
	v1.GET("/catalog/versions/:number", a.getCatalog)
	v1.GET("/trail", a.listTrail)
	v1.POST("/promo-codes", a.createPromoCode)
	v1.GET("/promo-codes", a.listPromoCodes)
	v1.DELETE("/promo-codes/:id", a.endPromoCode)
	v1.POST("/webhooks", a.createWebhook)
	v1.GET("/webhooks", a.listWebhooks)
	v1.GET("/webhooks/:id", a.getWebhook)
	v1.PATCH("/webhooks/:id", a.updateWebhook)
	v1.DELETE("/webhooks/:id", a.deleteWebhook)
	v1.GET("/webhooks/:id/secret", a.showWebhookSecret)
	v1.POST("/webhooks/:id/secret", a.rotateWebhookSecret)
	v1.POST("/webhooks/:id/test", a.testWebhook)
	v1.GET("/webhooks/:id/deliveries", a.listDeliveries)
	v1.GET("/webhooks/:id/deliveries/:event_id", a.getDelivery)
	v1.POST("/webhooks/:id/deliveries/:event_id/attempts", a.sendAgain)
}

func (a api) requireToken(next echo.HandlerFunc) echo.HandlerFunc {
	wanted := sha256.Sum256([]byte(a.Token))
	return func(c echo.Context) error {
		c.Response().Header().Set("Cache-Control", "no-store")
		if a.Token == "" {
			return models.Errorf(models.Unauthorized, "The admin API is off. Start Farebox with FAREBOX_ADMIN_TOKEN set.")
		}
		scheme, token, _ := strings.Cut(c.Request().Header.Get("Authorization"), " ")
		given := sha256.Sum256([]byte(strings.TrimSpace(token)))
		if !strings.EqualFold(scheme, "Bearer") || subtle.ConstantTimeCompare(given[:], wanted[:]) != 1 {
			return models.Errorf(models.Unauthorized, `Send the admin token as "Authorization: Bearer TOKEN".`)
		}
		return next(c)
	}
}

func actor(c echo.Context) accounts.Actor {
	return accounts.Actor{Channel: models.ByAPI, IP: c.RealIP(), Reason: c.Request().Header.Get("X-Farebox-Reason")}
}

// pathID reads the id in the path. One that is malformed is zero, which names nothing.
func pathID(c echo.Context) models.ID {
	id, _ := models.ParseID(c.Param("id"))
	return id
}

func (a api) renderError(err error, c echo.Context) {
	if c.Response().Committed { // the client left while the answer was being written
		return
	}
	if refusal, ok := errors.AsType[*echo.HTTPError](err); ok {
		routingProblem(refusal.Code).Write(c.Response())
		return
	}
	public := models.Public(err)
	if public.Code == models.Internal || public.Code == models.Unavailable {
		a.Logger.Error("an admin API call failed", "request_id", c.Response().Header().Get(echo.HeaderXRequestID), "error", err)
	}
	if public.Code == models.Unavailable {
		c.Response().Header().Set("Retry-After", "1")
	}
	if public.Code == models.Throttled {
		c.Response().Header().Set("Retry-After", strconv.Itoa(int(math.Ceil(public.RetryAfter.Seconds()))))
	}
	problem.Document{Status: problem.StatusOf(public.Code), Code: string(public.Code), Detail: public.Message, Errors: public.Fields}.Write(c.Response())
}

func routingProblem(status int) problem.Document {
	switch status {
	case http.StatusMethodNotAllowed:
		return problem.Document{Status: status, Code: "method_not_allowed", Detail: "That path does not take this method."}
	case http.StatusRequestEntityTooLarge:
		return problem.Document{Status: status, Code: "body_too_large", Detail: "The body can have at most 64 KiB, or with a catalog 8 MiB."}
	default:
		return problem.Document{Status: http.StatusNotFound, Code: string(models.NotFound), Detail: "The admin API has no such call."}
	}
}
