package gateway

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
)

const (
	maxEncodings = 3
	// maxZstdWindow is what RFC 9659 allows in HTTP.
	maxZstdWindow = 8 << 20
)

// canDecode takes one item of Accept-Encoding.
func canDecode(item string) bool {
	coding, _, _ := strings.Cut(item, ";")
	return slices.Contains([]string{"gzip", "x-gzip", "deflate", "br", "zstd", "identity"}, strings.ToLower(strings.TrimSpace(coding)))
}

// encodingsOf lists the answer's content codings, in the order in which they were applied.
func encodingsOf(header http.Header) (encodings []string) {
	for _, list := range header["Content-Encoding"] {
		for coding := range strings.SplitSeq(strings.ToLower(list), ",") {
			if coding = strings.TrimSpace(coding); coding != "" && coding != "identity" {
				encodings = append(encodings, coding)
			}
		}
	}
	return encodings
}

// decoder undoes a body's codings.
type decoder struct {
	io.Reader
	layers []io.ReadCloser
	// window stands for their memory, and may be nil.
	window *buffer
}

func decode(body io.Reader, encodings []string) (*decoder, error) {
	if len(encodings) > maxEncodings {
		return nil, errors.New("it is encoded more than three times")
	}
	if at := slices.IndexFunc(encodings, hasLargeWindow); at >= 0 && slices.ContainsFunc(encodings[at+1:], hasLargeWindow) {
		return nil, errors.New("it is encoded more than once with br or zstd")
	}
	d := &decoder{Reader: body}
	for _, coding := range slices.Backward(encodings) {
		layer, err := undo(coding, d.Reader)
		if err != nil {
			d.Close()
			return nil, err
		}
		d.Reader, d.layers = layer, append(d.layers, layer)
	}
	return d, nil
}

// Close frees the decoders. Their errors have been seen in reading.
func (d *decoder) Close() {
	for _, layer := range d.layers {
		_ = layer.Close()
	}
	d.window.free()
}

func undo(coding string, body io.Reader) (io.ReadCloser, error) {
	switch coding {
	case "gzip", "x-gzip":
		return gzip.NewReader(body)
	case "deflate":
		// The standard means zlib, but some servers send the bare stream.
		buffered := bufio.NewReader(body)
		if start, _ := buffered.Peek(2); len(start) == 2 && start[0]&0x0f == 8 && (int(start[0])<<8|int(start[1]))%31 == 0 {
			return zlib.NewReader(buffered)
		}
		return flate.NewReader(buffered), nil
	case "br":
		return io.NopCloser(brotli.NewReader(body)), nil
	case "zstd":
		reader, err := zstd.NewReader(body, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
		if err != nil {
			return nil, err
		}
		return reader.IOReadCloser(), nil
	default:
		return nil, fmt.Errorf("its Content-Encoding, %.20q, is not known", coding)
	}
}
