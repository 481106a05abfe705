package admin

import (
	"sync"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/web/page"
)

// confirmImport sends its page while the import runs, so the progress bar needs no script.
func (a Console) confirmImport(c echo.Context) error {
	defer page.Prolong(c, importTimeout)()
	ctx, actor := c.Request().Context(), page.Actor(c)
	id, _ := models.ParseID(page.Field(c, "draft"))
	draft, err := a.Accounts.ImportDraft(ctx, actor, id)
	if err != nil {
		return a.refuseImport(c, err)
	}
	percents := make(chan int, 1)
	options := accounts.ImportOptions{FileName: draft.FileName, SendMail: a.Site.CanMail && page.Field(c, "send_mail") != ""}
	options.Progress = func(done, total int) {
		select {
		case percents <- 100 * done / total:
		default: // a slow browser must not hold the transaction up
		}
	}
	var report accounts.ImportReport
	var running sync.WaitGroup
	running.Go(func() {
		defer close(percents)
		report, err = a.Accounts.Import(ctx, actor, draft.Sheet, options)
	})
	outcome := sync.OnceValue(func() views.ImportPage {
		running.Wait()
		shown := views.ImportPage{FileName: draft.FileName, Report: report}
		if err != nil {
			_, shown.Problems = a.Site.Explain(c, err)
		}
		return shown
	})
	defer outcome() // which logs a failure, even if the browser has left
	return page.Stream(c, views.AdminImportRun(a.Site.Frame(c), draft.FileName, percents, outcome))
}
