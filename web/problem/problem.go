// Package problem writes errors as RFC 9457 problem documents.
package problem

import (
	"cmp"
	"encoding/json"
	"net/http"
	"strconv"

	"farebox/models"
)

// ContentType is that of a Document.
const ContentType = "application/problem+json"

// Document is a problem document. Programs go by Code; Detail is for people and may change.
type Document struct {
	Type      string `json:"type"`
	Title     string `json:"title"`
	Status    int    `json:"status"`
	Code      string `json:"code"`
	Detail    string `json:"detail"`
	RequestID string `json:"request_id"`

	Errors           []models.FieldError `json:"errors,omitempty"`
	CreditsRequired  *int64              `json:"credits_required,omitempty"`
	CreditsRemaining *int64              `json:"credits_remaining,omitempty"`
}

// Write sends the document. If it has no request id, it takes that of the answer's header.
func (d Document) Write(w http.ResponseWriter) {
	d.RequestID = cmp.Or(d.RequestID, w.Header().Get("X-Request-Id"))
	WriteJSON(w, d.Status, ContentType, d.JSON())
}

// JSON is the document as it is sent.
func (d Document) JSON() []byte {
	d.Type, d.Title = "about:blank", http.StatusText(d.Status)
	body, _ := json.Marshal(d) // strings and integers
	return append(body, '\n')
}

// WriteJSON sends an error in any shape.
func WriteJSON(w http.ResponseWriter, status int, contentType string, body []byte) {
	header := w.Header()
	header.Set("Content-Type", contentType)
	header.Set("Content-Length", strconv.Itoa(len(body)))
	header.Set("Cache-Control", "no-store")
	header.Set("X-Content-Type-Options", "nosniff")
	if status == http.StatusUnauthorized {
		header.Set("WWW-Authenticate", "Bearer")
	}
	w.WriteHeader(status)
	_, _ = w.Write(body) // there is no one to tell if the client has gone
}

// StatusOf is the HTTP status of a kind of error.
func StatusOf(code models.Code) int {
	switch code {
	case models.Invalid:
		return http.StatusBadRequest
	case models.Unauthorized:
		return http.StatusUnauthorized
	case models.Forbidden:
		return http.StatusForbidden
	case models.NotFound:
		return http.StatusNotFound
	case models.Conflict:
		return http.StatusConflict
	case models.Throttled:
		return http.StatusTooManyRequests
	case models.Unavailable:
		return http.StatusServiceUnavailable
	default:
		return http.StatusInternalServerError
	}
}
