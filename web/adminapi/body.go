package adminapi

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
)

const (
	maxBodyBytes = 64 << 10
	// These two keep a refusal small, whatever it refuses.
	maxFieldErrors    = 20
	maxFieldNameBytes = 64
)

// fields says where each member of a JSON object goes.
type fields map[string]any

// readBody fills the fields from the request's JSON object, and reports every member that is
// unknown, repeated or of the wrong type. A misspelt option must not pass for one left out.
func readBody(c echo.Context, into fields) error { return readBodyUpTo(c, maxBodyBytes, into) }

func readBodyUpTo(c echo.Context, limit int64, into fields) error {
	body, err := io.ReadAll(http.MaxBytesReader(c.Response(), c.Request().Body, limit))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return echo.ErrStatusRequestEntityTooLarge
	}
	body = bytes.TrimPrefix(body, []byte("\uFEFF"))
	if err != nil || !utf8.Valid(body) || !json.Valid(body) || bytes.TrimSpace(body)[0] != '{' {
		return models.Errorf(models.Invalid, "The body must be one JSON object, in UTF-8.")
	}
	var checks models.Checks
	seen := make(map[string]bool)
	decoder := json.NewDecoder(bytes.NewReader(body))
	_, _ = decoder.Token() // the body is valid, so no read fails
	for decoder.More() && len(checks) < maxFieldErrors {
		token, _ := decoder.Token()
		var raw json.RawMessage
		_ = decoder.Decode(&raw)
		name, _ := token.(string)
		name = models.Storable(name, maxFieldNameBytes)
		target, known := into[name]
		checks.Require(known, name, "%q is not a field of this call. Its fields are: %s.", name, strings.Join(slices.Sorted(maps.Keys(into)), ", "))
		checks.Require(!seen[name], name, "%q is given twice.", name)
		if seen[name] = true; known {
			checks.Require(json.Unmarshal(raw, target) == nil, name, "%q must be %s.", name, describe(target))
		}
	}
	return checks.Err()
}

func describe(target any) string {
	switch target.(type) {
	case *int64, **int64, *models.Override[int64]:
		return "a whole number of at most 18 digits"
	case *[]string, *models.Override[[]string]:
		return "a list of strings"
	case *accounts.Limits, *models.Override[accounts.Limits]:
		return `a list such as [{"requests": 60, "per": "minute"}]`
	case *models.Override[json.Number]:
		return `a decimal such as "0.02"`
	case **bool:
		return "true or false"
	case *time.Time, **time.Time:
		return "a time such as 2030-01-31T00:00:00Z"
	default:
		return "a string"
	}
}
