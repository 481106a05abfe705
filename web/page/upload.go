package page

import (
	"context"
	"io"
	"mime/multipart"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/models"
)

const (
	uploadKey = "farebox.upload"
	// maxUploadFields and maxUploadFieldBytes bound the fields that stand before an upload's file.
	maxUploadFields, maxUploadFieldBytes = 10, 1 << 10
)

// isUpload reports whether a form comes with a file. Only the console has such forms.
func isUpload(request *http.Request) bool {
	return strings.HasPrefix(request.URL.Path, "/admin/") && strings.HasPrefix(request.Header.Get(echo.HeaderContentType), echo.MIMEMultipartForm)
}

// beginUpload reads the fields that stand before the file. The file is left unread until the sender
// has been checked, and never goes to disk, as it would with ParseMultipartForm.
func beginUpload(c echo.Context) error {
	request := c.Request()
	parts, err := request.MultipartReader()
	if err != nil {
		return err
	}
	request.PostForm = url.Values{}
	for range maxUploadFields {
		part, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a body that broke off
			break
		} else if err != nil {
			return err
		}
		if part.FileName() != "" {
			c.Set(uploadKey, part)
			break
		}
		value, err := io.ReadAll(io.LimitReader(part, maxUploadFieldBytes))
		if err != nil {
			return err
		}
		request.PostForm.Add(part.FormName(), string(value))
	}
	return nil
}

// Upload is the form's file, which must be its last field. The caller bounds how much of it is read.
func Upload(c echo.Context, field string) (*multipart.Part, error) {
	part, found := c.Get(uploadKey).(*multipart.Part)
	if !found || part.FormName() != field {
		return nil, models.FieldErrorf(models.Invalid, field, "Choose a file.")
	}
	return part, nil
}

// Prolong gives a request this long in place of a page's usual time, and keeps it going if the browser leaves.
// The handler defers the function that it returns.
func Prolong(c echo.Context, timeout time.Duration) (end func()) {
	request, deadline := c.Request(), time.Now().Add(timeout)
	connection := http.NewResponseController(c.Response().Writer)
	_ = connection.SetReadDeadline(deadline) // fails only if the client has gone
	_ = connection.SetWriteDeadline(deadline.Add(5 * time.Second))
	ctx, cancel := context.WithDeadline(context.WithoutCancel(request.Context()), deadline)
	c.SetRequest(request.WithContext(ctx))
	return func() {
		cancel()
		c.SetRequest(request)
	}
}
