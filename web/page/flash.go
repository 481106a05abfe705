package page

import (
	"crypto/aes"
	"crypto/cipher"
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
	Notice string
	Secret string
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
	sealed := s.flashCipher(visitOf(c).secret).Seal(nil, nil, plain, []byte(bare))
	s.SetCookie(c, flashCookie, base64.RawURLEncoding.EncodeToString(sealed), flashLifetime)
	return Redirect(c, s.Frame(c).URL(path))
}

// FlashOf is what the form before this page left for it.
func FlashOf(c echo.Context) Flash { return visitOf(c).flash }

// takeFlash leaves alone a flash that is meant for another page, as it does not open with this path.
func (s *Site) takeFlash(c echo.Context, secret string) Flash {
	sealed, err := base64.RawURLEncoding.DecodeString(s.Cookie(c, flashCookie))
	if err != nil || len(sealed) == 0 || c.Request().Method != http.MethodGet {
		return Flash{}
	}
	plain, err := s.flashCipher(secret).Open(nil, nil, sealed, []byte(c.Request().URL.Path))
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

func (s *Site) flashCipher(secret string) cipher.AEAD {
	block, _ := aes.NewCipher(s.sign("flash", secret)) // fails only for a key of the wrong length
	aead, _ := cipher.NewGCMWithRandomNonce(block)     // fails only for a cipher other than AES
	return aead
}
