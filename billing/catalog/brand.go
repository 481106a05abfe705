package catalog

import (
	"encoding/base64"
	"fmt"
	"image/color"
	"net/url"
	"regexp"
	"strconv"
	"strings"
)

const (
	maxLogoBytes = 128 << 10
	maxLinkBytes = 2000
	maxWord      = 24
)

var (
	hexColour = regexp.MustCompile(`^#?([0-9a-fA-F]{3}|[0-9a-fA-F]{6})$`)
	dataImage = regexp.MustCompile(`(?s)^data:(image/(?:png|jpeg|webp|gif|svg\+xml));base64,(.+)$`)
	// plainHost can stand in a Content-Security-Policy as it is.
	plainHost = regexp.MustCompile(`^[A-Za-z0-9.-]+(:\d+)?$`)
)

// Brand is how the pages look, and where they send people.
type Brand struct {
	Logo *Logo // nil for Farebox's own mark
	// Accent is transparent unless the catalog gives one.
	Accent               color.RGBA
	SupportURL, TermsURL string
	CreditWord           Word
}

// Logo is an image elsewhere, at URL, or else one that the catalog holds.
type Logo struct {
	URL         *url.URL
	ContentType string
	Content     []byte
}

// Word is a noun in both its forms.
type Word struct{ One, Many string }

func (b *Brand) read(f *fields) {
	optional(f, "logo", &b.Logo, parseLogo)
	optional(f, "accent", &b.Accent, parseColour)
	optional(f, "support_url", &b.SupportURL, parseLink)
	optional(f, "terms_url", &b.TermsURL, parseLink)
	switch word := f.get("credit_word"); {
	case word != nil && word.kind == mappingNode:
		f.object(word, func(f *fields) {
			scalar(f.decoder, f.require("one", "one: query"), &b.CreditWord.One, parseWord)
			scalar(f.decoder, f.require("many", "many: queries"), &b.CreditWord.Many, parseWord)
		})
	case scalar(f.decoder, word, &b.CreditWord.One, parseSingular):
		b.CreditWord.Many = b.CreditWord.One + "s"
	}
}

func parseWord(text string) (string, error) {
	if text == "" || strings.ContainsAny(text, "\n\t") {
		return "", &mistake{"this is not one line of text", "Give a word such as request."}
	}
	return textUpTo(maxWord)(text)
}

func parseSingular(text string) (string, error) {
	if strings.HasSuffix(text, "s") || strings.HasSuffix(text, "y") {
		return "", &mistake{"adding an s to " + quoted(text) + " may not make its plural", "Give both forms, such as {one: query, many: queries}."}
	}
	return parseWord(text)
}

func parseColour(text string) (color.RGBA, error) {
	match := hexColour.FindStringSubmatch(text)
	if match == nil {
		return color.RGBA{}, &mistake{quoted(text) + " is not a colour", `Write it like "#0b7285", in quotes, since # begins a comment.`}
	}
	digits := match[1]
	if len(digits) == 3 {
		digits = string([]byte{digits[0], digits[0], digits[1], digits[1], digits[2], digits[2]})
	}
	rgb, err := strconv.ParseUint(digits, 16, 32)
	return color.RGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 0xff}, err
}

func parseLink(text string) (string, error) {
	link, err := url.Parse(text)
	if err == nil && len(text) <= maxLinkBytes {
		if (link.Scheme == "https" || link.Scheme == "http") && link.Host != "" || link.Scheme == "mailto" && strings.Contains(link.Opaque, "@") {
			return link.String(), nil
		}
	}
	return "", &mistake{quoted(text) + " is not a link", "Write it like https://example.com/help or mailto:help@example.com."}
}

func parseLogo(text string) (*Logo, error) {
	var logo Logo
	if match := dataImage.FindStringSubmatch(text); match != nil {
		var err error
		logo.ContentType = match[1]
		if logo.Content, err = base64.StdEncoding.DecodeString(strings.Join(strings.Fields(match[2]), "")); err != nil {
			return nil, &mistake{"the image is not valid base64", "Encode the file again."}
		}
	} else if strings.HasPrefix(text, "<") && strings.Contains(text, "<svg") {
		logo.ContentType, logo.Content = "image/svg+xml", []byte(text)
	} else if link, err := url.Parse(text); err == nil && link.Scheme == "https" && link.User == nil && plainHost.MatchString(link.Host) && len(text) <= maxLinkBytes {
		logo.URL = link
	} else {
		return nil, &mistake{quoted(text) + " is not an image", "Give an https address, the text of an SVG file, or data:image/png;base64,... A catalog names no file."}
	}
	if len(logo.Content) > maxLogoBytes {
		return nil, &mistake{fmt.Sprintf("the image is larger than %d KB", maxLogoBytes>>10), "Use a smaller one: it is shown 26 pixels high."}
	}
	return &logo, nil
}

// Title is how pages and mails name the API.
func (c *Catalog) Title() string {
	if c.Name == "" {
		return "API"
	}
	return c.Name
}
