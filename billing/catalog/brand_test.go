package catalog

import (
	"image/color"
	"reflect"
	"strings"
	"testing"
)

func TestBrandIsRead(t *testing.T) {
	credit, teal := Word{"credit", "credits"}, color.RGBA{R: 0x0b, G: 0x72, B: 0x85, A: 0xff}
	for written, want := range map[string]Brand{
		"{}":                   {CreditWord: credit},
		`{accent: "#0B7285"}`:  {CreditWord: credit, Accent: teal},
		`{accent: "0b7285"}`:   {CreditWord: credit, Accent: teal},
		`{accent: "#f80"}`:     {CreditWord: credit, Accent: color.RGBA{R: 0xff, G: 0x88, A: 0xff}},
		`{accent: "#000"}`:     {CreditWord: credit, Accent: color.RGBA{A: 0xff}},
		"{credit_word: token}": {CreditWord: Word{"token", "tokens"}},

		"{credit_word: {one: query, many: queries}}":                            {CreditWord: Word{"query", "queries"}},
		`{support_url: "mailto:a@example.com", terms_url: "https://a.example"}`: {CreditWord: credit, SupportURL: "mailto:a@example.com", TermsURL: "https://a.example"},
		`{logo: "<svg/>"}`:                      {CreditWord: credit, Logo: &Logo{ContentType: "image/svg+xml", Content: []byte("<svg/>")}},
		`{logo: "data:image/png;base64,YW Jj"}`: {CreditWord: credit, Logo: &Logo{ContentType: "image/png", Content: []byte("abc")}},
	} {
		if got := mustParse(t, withTop("brand: "+written)).Brand; !reflect.DeepEqual(got, want) {
			t.Errorf("%s reads as %+v", written, got)
		}
	}
	if logo := mustParse(t, withTop(`brand: {logo: "https://cdn.example:8443/a.png"}`)).Brand.Logo; logo.URL.Host != "cdn.example:8443" || logo.Content != nil {
		t.Errorf("got the logo %+v", logo)
	}
}

func TestABadBrandIsExplained(t *testing.T) {
	for written, words := range map[string]string{
		"accent: teal":                         "is not a colour",
		`accent: "#12345"`:                     "is not a colour",
		"accent: #0b7285":                      "has no value",
		"support_url: javascript:alert(1)":     "is not a link",
		"support_url: mailto:nobody":           "is not a link",
		"terms_url: /terms":                    "is not a link",
		"logo: logo.png":                       "A catalog names no file",
		"logo: http://a.example/a.png":         "is not an image",
		"logo: https://me:pw@a.example/a.png":  "is not an image",
		"logo: https://a.example;script-src/a": "is not an image",
		"logo: data:text/html;base64,YWJj":     "is not an image",
		"logo: data:image/png;base64,@@":       "not valid base64",
		"credit_word: query":                   "Give both forms",
		"credit_word: {one: query}":            "has no many",
		`credit_word: ""`:                      "not one line",
		"colour: red":                          "unknown key",

		"credit_word: " + strings.Repeat("a", maxWord+1):             "longer than 24",
		"logo: <svg>" + strings.Repeat("a", maxLogoBytes) + "</svg>": "larger than 128 KB",
	} {
		expectProblem(t, withTop("brand:\n  "+written), 0, words)
	}
}
