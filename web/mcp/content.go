package mcp

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"farebox/web/gateway"
)

const anyBytes = "application/octet-stream"

// contentOf is an answer's body in the form that suits it. Only a whole one is an image or a sound.
func contentOf(fetched gateway.Fetched) sdk.Content {
	contents := contentsOf(fetched, "urn:request:"+fetched.RequestID.String())
	switch isWhole := fetched.Cut == gateway.NotCut && !fetched.BrokeOff; {
	case contents.Blob == nil:
		return &sdk.TextContent{Text: contents.Text}
	case isWhole && strings.HasPrefix(contents.MIMEType, "image/"):
		return &sdk.ImageContent{Data: contents.Blob, MIMEType: contents.MIMEType}
	case isWhole && strings.HasPrefix(contents.MIMEType, "audio/"):
		return &sdk.AudioContent{Data: contents.Blob, MIMEType: contents.MIMEType}
	}
	return &sdk.EmbeddedResource{Resource: contents}
}

// contentsOf has text only where JSON can carry it unchanged, and otherwise the very bytes.
func contentsOf(fetched gateway.Fetched, uri string) *sdk.ResourceContents {
	media, text := mediaType(fetched.Header.Get("Content-Type")), fetched.Body
	if coding := fetched.Header.Get("Content-Encoding"); coding != "" && coding != "identity" {
		media = anyBytes
	}
	if fetched.Cut != gateway.NotCut || fetched.BrokeOff {
		text = withoutPartialRune(text)
	}
	if len(text) > 0 && (media == "" || isText(media)) && utf8.Valid(text) {
		return &sdk.ResourceContents{URI: uri, MIMEType: media, Text: string(text)}
	}
	return &sdk.ResourceContents{URI: uri, MIMEType: cmp.Or(media, anyBytes), Blob: append([]byte{}, fetched.Body...)}
}

func withoutPartialRune(text []byte) []byte {
	for at := len(text) - 1; at >= max(0, len(text)-utf8.UTFMax); at-- {
		if utf8.RuneStart(text[at]) && !utf8.FullRune(text[at:]) {
			return text[:at]
		}
	}
	return text
}

func isText(media string) bool {
	kind, subtype, _ := strings.Cut(media, "/")
	return kind == "text" || slices.ContainsFunc(strings.FieldsFunc(subtype, func(r rune) bool { return r == '+' || r == '-' }), func(word string) bool {
		return slices.Contains([]string{"json", "ndjson", "jsonl", "jsonlines", "xml", "yaml", "toml", "javascript", "graphql", "sql", "urlencoded"}, word)
	})
}
