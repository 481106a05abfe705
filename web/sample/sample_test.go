package sample

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"unicode"

	"golang.org/x/text/unicode/runenames"
)

func serve[T any](t *testing.T, handler http.Handler, r *http.Request) (status int, body T) {
	t.Helper()
	recorder := httptest.NewRecorder()
	handler.ServeHTTP(recorder, r)
	if err := json.Unmarshal(recorder.Body.Bytes(), &body); err != nil {
		t.Fatalf("%s: %v in %q", r.URL, err, recorder.Body)
	}
	return recorder.Code, body
}

func get(target string) *http.Request { return httptest.NewRequest(http.MethodGet, target, nil) }

func TestACharacterIsDescribed(t *testing.T) {
	_, got := serve[character](t, Unicode(), get("/v1/characters/U+1F600"))
	want := character{"😀", "U+1F600", "GRINNING FACE", "So", "Common", "F0 9F 98 80", "D83D DE00", "&#x1F600;"}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestCharactersAreFoundByThemselvesOrTheirCodePoint(t *testing.T) {
	for _, tc := range []struct {
		input          string
		status         int
		name, category string
	}{
		{"%E2%98%83", 200, "SNOWMAN", "So"},
		{"u+e9", 200, "LATIN SMALL LETTER E WITH ACUTE", "Ll"},
		{"U", 200, "LATIN CAPITAL LETTER U", "Lu"},
		{"U+002F", 200, "SOLIDUS", "Po"},
		{"%EF%BF%BD", 200, "REPLACEMENT CHARACTER", "So"},
		{"U+4E2D", 200, "CJK UNIFIED IDEOGRAPH-4E2D", "Lo"},
		{"U+D55C", 200, "HANGUL SYLLABLE HAN", "Lo"},
		{"U+D7A3", 200, "HANGUL SYLLABLE HIH", "Lo"},
		{"U+0000", 200, "<control>", "Cc"},
		{"U+0378", 404, "", ""},
		{"U+D800", 404, "", ""},
		{"U+110000", 400, "", ""},
		{"U+-1", 400, "", ""},
		{"U+", 400, "", ""},
		{"ab", 400, "", ""},
		{"%FF", 400, "", ""},
	} {
		status, got := serve[character](t, Unicode(), get("/v1/characters/"+tc.input))
		if status != tc.status || got.Name != tc.name || got.Category != tc.category {
			t.Errorf("%s: got %d %+v, want %+v", tc.input, status, got, tc)
		}
	}
}

func TestNamesAndCategoriesComeFromOneUnicodeVersion(t *testing.T) {
	if runenames.UnicodeVersion != unicode.Version {
		t.Errorf("names are from %s, categories from %s", runenames.UnicodeVersion, unicode.Version)
	}
}

func TestSearchPutsTheBestMatchFirst(t *testing.T) {
	api := Unicode()
	for _, tc := range []struct {
		query         string
		status, count int
		first         string
	}{
		{"q=snowman", 200, 3, "SNOWMAN"},
		{"q=Snowman+BLACK", 200, 1, "BLACK SNOWMAN"},
		{"q=snowm", 200, 3, "SNOWMAN"},
		{"q=cat", 200, 10, "CAT"},
		{"q=hyphen-minus&limit=1", 200, 1, "HYPHEN-MINUS"},
		{"q=arrow+right+north+zzz", 200, 0, ""},
		{"q=nowman", 200, 0, ""},
		{"q=-", 200, 0, ""},
		{"q=latin+small+letter+a&limit=100", 200, 100, "LATIN SMALL LETTER A"},
		{"q=a&limit=0", 400, 0, ""},
		{"q=a&limit=101", 400, 0, ""},
		{"q=a&limit=ten", 400, 0, ""},
		{"q=+", 400, 0, ""},
		{"q=" + strings.Repeat("a", 201), 400, 0, ""},
	} {
		status, got := serve[struct{ Results []character }](t, api, get("/v1/search?"+tc.query))
		if status != tc.status || len(got.Results) != tc.count || tc.count > 0 && got.Results[0].Name != tc.first {
			t.Errorf("%s: got %d %+v", tc.query, status, got)
		}
		if status == 200 && got.Results == nil {
			t.Errorf("%s: results is not a list", tc.query)
		}
	}
}

func TestEchoDescribesTheRequestAndKeepsSecrets(t *testing.T) {
	r := httptest.NewRequest(http.MethodPatch, "/a/b?n=1&n=2", strings.NewReader("hello"))
	for _, name := range []string{"Authorization", "Cookie", "X-Api-Key", "X-Upstream-Token", "X-Farebox-Secret"} {
		r.Header.Set(name, "secret")
	}
	r.Header.Set("X-Farebox-Plan", "pro")
	status, got := serve[echoed](t, Echo(), r)
	if status != 200 || got.Method != "PATCH" || got.Path != "/a/b" || len(got.Query["n"]) != 2 ||
		got.Body != "hello" || got.BodyTruncated || got.Results == nil {
		t.Errorf("got %d %+v", status, got)
	}
	if len(got.Headers) != 1 || got.Headers["X-Farebox-Plan"] != "pro" {
		t.Errorf("got headers %v, want only the plan", got.Headers)
	}
}

func TestEchoBoundsTheBody(t *testing.T) {
	r := httptest.NewRequest(http.MethodPost, "/", strings.NewReader(strings.Repeat("x", 1<<20)))
	if _, got := serve[echoed](t, Echo(), r); len(got.Body) != maxEchoedBody || !got.BodyTruncated {
		t.Errorf("got %d bytes, truncated %v", len(got.Body), got.BodyTruncated)
	}
}
