package overload_test

import (
	"compress/gzip"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"

	"farebox/cmd/internal/apptest"
)

func pack(t *testing.T, text string, packer func(io.Writer) io.WriteCloser) string {
	var packed strings.Builder
	writer := packer(&packed)
	apptest.Must(io.WriteString(writer, text))(t)
	apptest.Check(t, writer.Close())
	return packed.String()
}

func asGzip(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) }

func asBrotli(w io.Writer) io.WriteCloser {
	return brotli.NewWriterOptions(w, brotli.WriterOptions{Quality: 2, LGWin: 24})
}

func asZstd(w io.Writer) io.WriteCloser {
	writer, _ := zstd.NewWriter(w, zstd.WithWindowSize(8<<20)) // the option is valid
	return writer
}

func TestAnswersThatInflateEnormouslyAreChargedTheirHoldOrCutOff(t *testing.T) {
	t.Parallel()
	comments := ":" + strings.Repeat(" ", 1<<20-2) + "\n" // a mebibyte that is no event, and no JSON
	gzipped := pack(t, comments, asGzip)
	answers := map[string]canned{ // of 100 MiB, 1 GiB, 20 MiB and 100 GiB
		"gzip":  {"gzip", strings.Repeat(gzipped, 100)},
		"zstd":  {"zstd", strings.Repeat(pack(t, comments, asZstd), 1000)},
		"br":    {"br", pack(t, strings.Repeat(comments, 20), asBrotli)},
		"twice": {"gzip, gzip", strings.Repeat(pack(t, strings.Repeat(gzipped, 1000), asGzip), 100)},
		"small": {"br", pack(t, `{"n": 3}`, asBrotli)},
	}
	r := start(t, answers)
	flooder := r.NewCustomer("")
	for _, name := range []string{"gzip", "zstd", "br", "twice"} {
		r.promptly("a flood of "+name, func() {
			statuses := apptest.AtOnce(13, func(i int) apptest.Answer {
				if i == 0 {
					return r.Call(r.bystander.Key, "GET /answers/small")
				}
				return r.Call(flooder.Key, "GET /answers/"+name)
			})
			apptest.Equal(t, "statuses", statuses, map[int]int{http.StatusOK: 13})
			apptest.Contains(t, r.callTool(flooder.Key, "byAnswer", `{"name": "`+name+`"}`).Expect(t, http.StatusOK).Body, `"incomplete":true`)
		})
	}
	r.expectSpent(r.bystander, 4*3)
	r.expectSpent(flooder, 4*13*7)

	r.promptly("a stream", func() {
		if stream := r.Call(flooder.Key, "GET /events/twice"); stream.Err == nil || len(stream.Body) > 100<<20 {
			t.Errorf("got %d bytes and the error %v, want a stream that breaks off", len(stream.Body), stream.Err)
		}
	})
	r.expectSpent(flooder, 4*13*7)
}
