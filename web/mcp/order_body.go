package mcp

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"maps"
	"mime/multipart"
	"net/url"
	"slices"

	"farebox/web/describe"
	"farebox/web/gateway"
)

const (
	plainForm     = "application/x-www-form-urlencoded"
	multipartForm = "multipart/form-data"
)

// encodeBody gives the order its body, in the content type that the catalog names.
func (in *inputs) encodeBody(order *gateway.Order, value json.RawMessage) (err error) {
	body := bodyOf(in.operation)
	order.Header.Set("Content-Type", body.ContentType)
	var text string
	switch media := mediaType(body.ContentType); {
	case body.IsJSON():
		order.Body = value
	case media == plainForm:
		err = in.encodeForm(order, value)
	case media == multipartForm:
		err = in.encodeMultipart(order, value)
	case json.Unmarshal(value, &text) != nil:
		err = mistakef("The argument %q must be a string.", in.body)
	case isText(media):
		order.Body = []byte(text)
	default:
		if order.Body, err = base64.StdEncoding.DecodeString(text); err != nil {
			err = mistakef("The argument %q must be in base64.", in.body)
		}
	}
	return err
}

func (in *inputs) encodeForm(order *gateway.Order, value json.RawMessage) error {
	fields := url.Values{}
	if err := addFields(fields, in.body, value); err != nil {
		return err
	}
	if sizeOf(fields) > gateway.MaxMessage {
		return mistakef("The form can have at most %s.", describe.Size(gateway.MaxMessage))
	}
	order.Body = []byte(fields.Encode())
	return nil
}

// These bound how much larger than its argument a multipart body can be.
const maxFormParts, maxPartName = 1_000, 256

// encodeMultipart writes the same bytes for the same argument, so that the cache and a retry know it again.
// Its writes are to memory, and cannot fail.
func (in *inputs) encodeMultipart(order *gateway.Order, value json.RawMessage) error {
	var fields map[string]json.RawMessage
	if json.Unmarshal(value, &fields) != nil {
		return mistakef("The argument %q must be an object.", in.body)
	}
	var body bytes.Buffer
	form, sum, texts, parts := multipart.NewWriter(&body), sha256.Sum256(value), url.Values{}, 0
	_ = form.SetBoundary(hex.EncodeToString(sum[:]))
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		var file struct {
			Filename string
			Base64   []byte
		}
		if fields[name][0] != '{' {
			if err := addField(texts, in.body, name, fields[name]); err != nil {
				return err
			}
		} else if json.Unmarshal(fields[name], &file) != nil || file.Filename == "" || file.Base64 == nil {
			return mistakef(`In the argument %q, the file %.64q needs a "filename" and its bytes in "base64".`, in.body, name)
		}
		if parts += max(1, len(texts[name])); parts > maxFormParts || len(name) > maxPartName {
			return mistakef("The form can have at most %d values, with names of up to %d bytes.", maxFormParts, maxPartName)
		}
		for _, text := range texts[name] {
			_ = form.WriteField(name, text)
		}
		if file.Filename != "" {
			part, _ := form.CreateFormFile(name, file.Filename)
			_, _ = part.Write(file.Base64)
		}
	}
	_ = form.Close()
	order.Header.Set("Content-Type", form.FormDataContentType())
	order.Body = body.Bytes()
	return nil
}
