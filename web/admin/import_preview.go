package admin

import (
	"io"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/billing/accounts/sheet"
	"farebox/models"
	"farebox/views"
	"farebox/web/page"
)

// importTimeout bounds an upload with its preview, and again the import.
const importTimeout = 10 * time.Minute

func (a Console) showImport(c echo.Context) error {
	return page.Render(c, http.StatusOK, views.AdminImport(a.Site.Frame(c), views.ImportPage{}))
}

func (a Console) previewImport(c echo.Context) error {
	defer page.Prolong(c, importTimeout)()
	file, err := page.Upload(c, "file")
	if err != nil {
		return a.refuseImport(c, err)
	}
	draft := accounts.ImportDraft{FileName: models.Storable(file.FileName(), 200)}
	if draft.Sheet, err = sheet.Read(file); err != nil {
		// A browser shows no answer until it has sent everything.
		_, _ = io.CopyN(io.Discard, file, sheet.MaxBytes)
		return a.refuseImport(c, err)
	}
	report, id, err := a.Accounts.PreviewImport(c.Request().Context(), page.Actor(c), draft, a.Site.CanMail)
	if err != nil {
		return a.refuseImport(c, err)
	}
	shown := views.ImportPage{FileName: draft.FileName, Report: report, Draft: id.String()}
	if len(report.Problems) > 0 {
		return page.Render(c, http.StatusBadRequest, views.AdminImport(a.Site.Frame(c), shown))
	}
	return page.Render(c, http.StatusOK, views.AdminImportPreview(a.Site.Frame(c), shown))
}

func (a Console) refuseImport(c echo.Context, err error) error {
	status, problems := a.Site.Explain(c, err, "file")
	return page.Render(c, status, views.AdminImport(a.Site.Frame(c), views.ImportPage{Problems: problems}))
}
