// Package export sends tables as CSV files, a part at a time. Between parts it holds no
// database connection, so a slow reader costs one part's memory and one of a few places.
package export

import (
	"context"
	"log/slog"
	"mime"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/web/page"
)

const (
	// timeout bounds a whole file, in place of the time that a page has.
	timeout = 30 * time.Minute
	// partTimeout bounds reading one part, and again sending it.
	partTimeout = 30 * time.Second

	brokenOff = "INCOMPLETE: the export broke off here. Download it again."
)

// File is a table to send.
type File struct {
	Name    string
	Columns []string
	// Fill adds the next part's rows, which may be none, and reports whether more parts follow.
	Fill func(context.Context, *Sheet) (more bool, err error)
}

// Desk sends the files of one node.
type Desk struct {
	places places
	logger *slog.Logger
}

// NewDesk returns a Desk.
func NewDesk(logger *slog.Logger) *Desk { return &Desk{logger: logger} }

// Serve makes a handler of a function that reads a request into a File. The route must require a user.
func (d *Desk) Serve(open func(echo.Context) (File, error)) echo.HandlerFunc {
	return func(c echo.Context) error {
		file, err := open(c)
		if err != nil {
			return err
		}
		leave, err := d.places.take(page.Actor(c).User.ID)
		if err != nil {
			return err
		}
		defer leave()
		return d.send(c, file)
	}
}

func (d *Desk) send(c echo.Context, file File) error {
	// A client that leaves is noticed at the next write.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(c.Request().Context()), timeout)
	defer cancel()
	response := c.Response()
	connection := http.NewResponseController(response.Writer)
	_ = connection.SetReadDeadline(time.Now().Add(timeout + partTimeout)) // fails only if the client has gone

	sheet := newSheet(file.Columns)
	for more := true; more; {
		var err error
		if more, err = fill(ctx, file, sheet); err != nil && !response.Committed {
			return err
		}
		_ = connection.SetWriteDeadline(time.Now().Add(partTimeout))
		if err != nil {
			d.logger.Error("an export broke off", "request_id", response.Header().Get(echo.HeaderXRequestID), "route", c.Path(), "error", err)
			// The last line tells a reader behind a proxy that hides the broken connection.
			_, _ = response.Write([]byte(brokenOff + "\r\n"))
			_ = connection.Flush()
			panic(http.ErrAbortHandler)
		}
		if !response.Committed {
			if begin(c, file.Name); c.Request().Method == http.MethodHead {
				return nil
			}
		}
		if _, err := sheet.text.WriteTo(response); err != nil || connection.Flush() != nil {
			panic(http.ErrAbortHandler)
		}
	}
	return nil
}

func fill(ctx context.Context, file File, sheet *Sheet) (more bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, partTimeout)
	defer cancel()
	more, err = file.Fill(ctx, sheet)
	sheet.rows.Flush()
	return more, err
}

func begin(c echo.Context, name string) {
	page.Protect(c)
	header := c.Response().Header()
	header.Set(echo.HeaderContentType, "text/csv; charset=utf-8")
	header.Set(echo.HeaderContentDisposition, mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	c.Response().WriteHeader(http.StatusOK)
}

// PageSize is how many rows make a part.
const PageSize = models.MaxPageSize
