package adminapi

import (
	"time"

	"github.com/labstack/echo/v4"

	"farebox/billing/usage"
	"farebox/models"
)

type requestJSON struct {
	RequestID  models.ID `json:"request_id"`
	Method     string    `json:"method"`
	Path       string    `json:"path"`
	Operation  string    `json:"operation"`
	Status     int16     `json:"status"`
	Credits    int64     `json:"credits"`
	Outcome    string    `json:"outcome"`
	Detail     *string   `json:"detail"`
	LatencyMS  float64   `json:"latency_ms"`
	KeyID      models.ID `json:"key_id"`
	DisplayKey string    `json:"display_key"`
	IP         string    `json:"ip"`
	UserAgent  string    `json:"user_agent"`
	CreatedAt  time.Time `json:"created_at"`
}

func renderRequest(r usage.Request) requestJSON {
	return requestJSON{
		RequestID: r.RequestID, Method: r.Method, Path: r.Path, Operation: r.Operation, Status: r.Status, Credits: r.Credits,
		Outcome: r.Outcome, Detail: orNull(r.Detail), LatencyMS: float64(r.LatencyUS) / 1000, KeyID: r.KeyID,
		DisplayKey: r.DisplayKey, IP: r.IP, UserAgent: r.UserAgent, CreatedAt: r.CreatedAt.UTC(),
	}
}

func (a api) listRequests(c echo.Context) error {
	return list(c, func(page models.PageRequest) (models.Page[usage.Request], error) {
		return a.Usage.Requests(c.Request().Context(), actor(c), pathID(c), page)
	}, renderRequest)
}
