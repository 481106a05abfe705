package page

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"strings"
	"time"

	"github.com/labstack/echo/v4"
)

const (
	flashCookie   = "flash"
	flashLifetime = time.Minute
)

// Flash is shown once, on the page that a form redirects to. It travels in an encrypted
// cookie, so it is in no address, log or table, and any node can show it.
type Flash struct {
	Notice  string `json:",omitempty"`
	Warning string `json:",omitempty"`
	// Secret is a key, a link or recovery codes.
	Secret string `json:",omitempty"`
	// MailedTo is the address at which a link should arrive.
	MailedTo string `json:",omitempty"`
}

type sealedFlash struct {
	Flash
	EndsAt time.Time
}

// Finish ends a form that did its work, so that reloading the next page repeats nothing.
func (s *Site) Finish(c echo.Context, path string, flash Flash) error {
	plain, err := json.Marshal(sealedFlash{Flash: flash, EndsAt: s.Clock().Add(flashLifetime)})
	if err != nil {
		return err
	}
	bare, _, _ := strings.Cut(path, "?")
	sealed := s.SecretKey.Cipher("flash", visitOf(c).secret).Seal(nil, nil, plain, []byte(bare))
	s.SetCookie(c, flashCookie, base64.RawURLEncoding.EncodeToString(sealed), flashLifetime)
	return Redirect(c, s.Frame(c).URL(path))
}

// FinishAsVisitor is Finish for a form that has ended the sign-in.
func (s *Site) FinishAsVisitor(c echo.Context, path string, flash Flash) error {
	secret := rand.Text()
	s.SetCookie(c, visitorCookie, secret, 0)
	c.Set(visitKey, visit{secret: secret})
	return s.Finish(c, path, flash)
}

// FlashOf is what the form before this page left for it.
func FlashOf(c echo.Context) Flash { return visitOf(c).flash }

// takeFlash leaves alone a flash that is meant for another page, as it does not open with this path.
func (s *Site) takeFlash(c echo.Context, secret string) Flash {
	sealed, err := base64.RawURLEncoding.DecodeString(s.Cookie(c, flashCookie))
	if err != nil || len(sealed) == 0 || c.Request().Method != http.MethodGet {
		return Flash{}
	}
	plain, err := s.SecretKey.Cipher("flash", secret).Open(nil, nil, sealed, []byte(c.Request().URL.Path))
	if err != nil {
		return Flash{}
	}
	s.ClearCookie(c, flashCookie)
	var opened sealedFlash
	if json.Unmarshal(plain, &opened) != nil || s.Clock().After(opened.EndsAt) {
		return Flash{}
	}
	return opened.Flash
}
