package page

import (
	"crypto/hmac"
	"encoding/hex"
	"errors"
	"net/http"
	"slices"

	"github.com/labstack/echo/v4"

	"farebox/billing/catalog"
	"farebox/models"
	"farebox/views/ui"
	"farebox/web/problem"
)

const maxFormBytes = 256 << 10

// IsRead reports whether the request only asks to see a page.
func IsRead(c echo.Context) bool { return slices.Contains(Methods(), c.Request().Method) }

// Field is a value of the posted form. The query never stands in for one.
func Field(c echo.Context, name string) string { return c.Request().PostForm.Get(name) }

// Fields are the values of a field that the form has several of.
func Fields(c echo.Context, name string) []string { return c.Request().PostForm[name] }

// PathID is the id in the request's path. One that cannot be an id names nothing.
func PathID(c echo.Context) (models.ID, error) {
	id, valid := models.ParseID(c.Param("id"))
	if !valid {
		return id, echo.ErrNotFound
	}
	return id, nil
}

func (s *Site) csrfToken(visit visit) string {
	return hex.EncodeToString(s.SecretKey.Sign("form", visit.secret))
}

// checkForm reads a posted form, and refuses one that we did not draw for this browser.
// The token decides, since Origin and Host cannot be compared behind every proxy,
// and browsers send Sec-Fetch-Site only over https and to localhost.
func (s *Site) checkForm(c echo.Context) error {
	if IsRead(c) {
		return nil
	}
	request := c.Request()
	if from := request.Header.Get("Sec-Fetch-Site"); from == "cross-site" || from == "same-site" {
		return models.Errorf(models.Forbidden, "The form was sent from another site, so nothing was changed.")
	}
	if err := readForm(c); err != nil {
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			return echo.ErrStatusRequestEntityTooLarge
		}
		return models.Errorf(models.Invalid, "The form could not be read, so nothing was changed.")
	}
	if !hmac.Equal([]byte(Field(c, ui.CSRFField)), []byte(s.csrfToken(visitOf(c)))) {
		return models.Errorf(models.Forbidden, "The form is out of date, so nothing was changed. Go back, reload the page and try again.")
	}
	return nil
}

func readForm(c echo.Context) error {
	request := c.Request()
	if isUpload(request) {
		return beginUpload(c)
	}
	limit := int64(maxFormBytes)
	if request.URL.Path == "/admin/catalog" && Actor(c).IsAdmin() {
		limit += 3 * catalog.MaxSourceBytes // each byte may be percent-encoded
	}
	request.Body = http.MaxBytesReader(c.Response().Writer, request.Body, limit)
	return request.ParseForm()
}

// Explain turns a use case's error into the status and messages of its form, drawn again with
// the input kept. A message about a field that is not among those shown goes above the form.
func (s *Site) Explain(c echo.Context, err error, shown ...string) (int, ui.Problems) {
	public := s.report(c, err)
	problems := ui.Problems{ByField: map[string]string{}}
	for _, field := range public.Fields {
		if slices.Contains(shown, field.Field) {
			problems.ByField[field.Field] = field.Message
		}
	}
	if len(problems.ByField) < max(1, len(public.Fields)) {
		problems.General = public.Message
	}
	return problem.StatusOf(public.Code), problems
}

// ExplainForm is Explain for a page with several forms, of which the named one was sent.
func (s *Site) ExplainForm(c echo.Context, err error, name string, shown ...string) (int, ui.Refused) {
	status, problems := s.Explain(c, err, shown...)
	return status, ui.Refused{Form: name, Problems: problems, Values: c.Request().PostForm}
}
