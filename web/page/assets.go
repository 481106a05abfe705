package page

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/static"
)

// MountAssets serves the static files.
func (s *Site) MountAssets(e *echo.Echo) {
	for _, file := range s.Files.All() {
		e.Match(Methods(), static.Prefix+":hash/"+file.Name, func(c echo.Context) error {
			header := c.Response().Header()
			protect(header)
			// During an upgrade, a page of another release may ask. It gets ours, but not to keep.
			if c.Param("hash") == file.Hash {
				header.Set("Cache-Control", "public, max-age=31536000, immutable")
			}
			return c.Blob(http.StatusOK, file.ContentType, []byte(file.Content))
		})
	}
}
