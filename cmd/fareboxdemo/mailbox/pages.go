package mailbox

import (
	_ "embed" // For the pages' template.
	"html/template"
	"net/http"
	"regexp"
	"slices"
	"strconv"

	"farebox/cmd/fareboxdemo/history"
)

//go:embed page.html
var pageSource string

var link = regexp.MustCompile(`https?://\S*[^\s.,)]`)

// Guide is what the pages say beside the mail.
type Guide struct {
	Notice string
	// Site is the application's address.
	Site     string
	SignIns  []history.SignIn
	Password string
}

type page struct {
	Guide
	// Mails are listed, unless one is Open or IsMissing.
	Mails     []Mail
	Open      *Mail
	IsMissing bool
}

// Pages lists the mails at /, and shows each at its number.
func (m *Mailbox) Pages(guide Guide) http.Handler {
	layout := template.Must(template.New("page").Funcs(template.FuncMap{"pieces": pieces}).Parse(pageSource))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.Header().Set("Cache-Control", "no-store")
		shown := page{Guide: guide, Mails: m.Mails()}
		if at := slices.IndexFunc(shown.Mails, func(mail Mail) bool { return r.URL.Path == "/"+strconv.Itoa(mail.Number) }); at >= 0 {
			shown.Open = &shown.Mails[at]
		} else if shown.IsMissing = r.URL.Path != "/"; shown.IsMissing {
			w.WriteHeader(http.StatusNotFound)
		}
		_ = layout.Execute(w, shown) // fails only if the browser has left
	})
}

// piece is some text, and the link that follows it if any does.
type piece struct{ Text, Link string }

func pieces(text string) (all []piece) {
	from := 0
	for _, span := range link.FindAllStringIndex(text, -1) {
		all, from = append(all, piece{text[from:span[0]], text[span[0]:span[1]]}), span[1]
	}
	return append(all, piece{Text: text[from:]})
}
