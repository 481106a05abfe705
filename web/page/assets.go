package page

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/billing/catalog/versions"
	"farebox/static"
)

// brandFiles are the assets that one version of the catalog gives. Each is zero if it gives none.
type brandFiles struct {
	version      int32
	accent, logo static.File
}

func (s *Site) brandOf(version *versions.Version) *brandFiles {
	if known := s.brand.Load(); known != nil && known.version == version.Number {
		return known
	}
	files := &brandFiles{version: version.Number}
	if accent := version.Brand.Accent; accent.A != 0 {
		files.accent = static.NewFile("accent.css", s.Files.Style.ContentType, static.AccentStyle(accent))
	}
	if logo := version.Brand.Logo; logo != nil && logo.URL == nil {
		files.logo = static.NewFile("logo", logo.ContentType, string(logo.Content))
	}
	s.brand.Store(files)
	return files
}

// MountAssets serves the static files.
func (s *Site) MountAssets(e *echo.Echo) {
	e.Match(Methods(), static.Prefix+":hash/:name", func(c echo.Context) error {
		brand := s.brandOf(s.Catalogs.Current())
		for _, file := range append(s.Files.All(), brand.accent, brand.logo) {
			if file.Name != "" && file.Name == c.Param("name") {
				return serveAsset(c, file)
			}
		}
		return echo.ErrNotFound
	})
}

func serveAsset(c echo.Context, file static.File) error {
	Protect(c)
	header := c.Response().Header()
	// A logo that is opened by itself keeps its styles, and runs no script.
	header.Set("Content-Security-Policy", "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:")
	// During an upgrade, a page of another release may ask. It gets ours, but not to keep.
	if c.Param("hash") == file.Hash {
		header.Set("Cache-Control", "public, max-age=31536000, immutable")
	}
	return c.Blob(http.StatusOK, file.ContentType, []byte(file.Content))
}
