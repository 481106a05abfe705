package export

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/models"
)

func TestTextNeverStartsAFormula(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@SUM(A1)": "'@SUM(A1)", "＝1": "'＝1",
		" \t=1": " \t'=1", "\u200b=1": "\u200b'=1", `"=1"`: `"'=1"`, "a;=1": "a;'=1", "a\r\n@b": "a\r\n'@b", "a,-1": "a,'-1",
		"curl/8.1 (x86-64; a=b)": "curl/8.1 (x86-64; a=b)", "/v1/é": "/v1/é", "": "",
	} {
		if got := Text(text).text; got != want {
			t.Errorf("Text(%q) = %q, want %q", text, got, want)
		}
	}
}

// download serves a file of three parts, one of which may fail, to a request whose own time is already over.
func download(t *testing.T, failAt int) (int, string, error) {
	part, e := 0, echo.New()
	e.GET("/", func(c echo.Context) error {
		over, cancel := context.WithDeadline(c.Request().Context(), time.Unix(0, 0))
		defer cancel()
		c.SetRequest(c.Request().WithContext(over))
		return NewDesk(slog.New(slog.DiscardHandler)).send(c, File{Name: "a.csv", Columns: []string{"part", "text"}, Fill: func(ctx context.Context, sheet *Sheet) (bool, error) {
			part++
			sheet.Row(Number(int64(-part)), Text(`a "b"`))
			if part == failAt {
				return false, errors.New("the database went away")
			}
			return part < 3, ctx.Err()
		}})
	})
	server := httptest.NewServer(e)
	defer server.Close()
	answer, err := http.Get(server.URL)
	if err != nil {
		t.Fatal(err)
	}
	defer answer.Body.Close()
	body, err := io.ReadAll(answer.Body)
	return answer.StatusCode, string(body), err
}

func TestAFileOutlastsAPagesTimeAndAFailureShows(t *testing.T) {
	const start = "\uFEFFpart,text\r\n" + `-1,"a ""b"""` + "\r\n"
	if status, body, err := download(t, 0); status != 200 || err != nil || !strings.HasPrefix(body, start) || strings.Count(body, "\r\n") != 4 {
		t.Errorf("a whole file: got %d, %q, %v", status, body, err)
	}
	if status, body, _ := download(t, 1); status != 500 || strings.Contains(body, "part") {
		t.Errorf("a failure at the start: got %d, %q", status, body)
	}
	if _, body, err := download(t, 2); !errors.Is(err, io.ErrUnexpectedEOF) || body != start+brokenOff+"\r\n" {
		t.Errorf("a failure midway: got %q, %v", body, err)
	}
}

func TestExportsAreBoundedForEachUserAndInAll(t *testing.T) {
	var p places
	var leave func()
	take := func(user byte, wantRefusal string) {
		t.Helper()
		left, err := p.take(models.ID{user})
		if wantRefusal == "" && err == nil {
			leave = left
		} else if wantRefusal == "" || !models.HasCode(err, models.Throttled) || !strings.Contains(err.Error(), wantRefusal) {
			t.Fatalf("user %d: got %v, want %q", user, err, wantRefusal)
		}
	}
	for user := range byte(4) {
		take(user, "")
		take(user, "")
		take(user, "You have 2 exports")
	}
	take(9, "8 other exports")
	leave()
	take(3, "")
	leave()
	take(9, "")
}
