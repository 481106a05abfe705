// Package playground reads a call from a form, prices it, and sends it through the gateway as any client would.
package playground

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"farebox/billing/catalog"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/describe"
)

const (
	maxTargetBytes = 8 << 10
	maxHeaderBytes = 16 << 10
)

func usualMethods() []string {
	return []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete, http.MethodHead, http.MethodOptions}
}

// Methods are those that an operation takes.
func Methods(operation *catalog.Operation) (options []ui.Option) {
	for _, route := range operation.Routes {
		methods := []string{route.Method}
		if route.Method == catalog.AnyMethod {
			methods = usualMethods()
		}
		for _, method := range methods {
			if option := (ui.Option{Value: method, Label: method}); !slices.Contains(options, option) {
				options = append(options, option)
			}
		}
	}
	return options
}

// FormOf fills the form in with a call.
func FormOf(call describe.Call) views.CallForm {
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(call.Header)) {
		for _, value := range call.Header[name] {
			lines = append(lines, name+": "+value)
		}
	}
	return views.CallForm{Method: call.Method, Target: call.Target, Headers: strings.Join(lines, "\n"), Body: call.Body}
}

// Read checks a form. Its call has only a path, so it can reach nothing but the gateway.
func Read(form views.CallForm) (describe.Call, error) {
	var checks models.Checks
	call := describe.Call{Method: form.Method, Target: escapeTyped(strings.TrimSpace(form.Target)), Header: http.Header{}, Body: form.Body}
	checks.Require(httpguts.ValidHeaderFieldName(call.Method) && call.Method == strings.ToUpper(call.Method), "method", "Choose a method.")
	_, err := url.ParseRequestURI(call.Target)
	checks.Require(len(call.Target) <= maxTargetBytes, "target", "The path and query can have at most 8 KB.")
	checks.Require(strings.HasPrefix(call.Target, "/"), "target", "Begin the path with a slash, and leave the host out.")
	checks.Require(err == nil, "target", "Write a %% that stands for itself as %%25.")
	checks.Require(len(form.Headers) <= maxHeaderBytes, "headers", "The headers can have at most 16 KB.")
	for line := range strings.Lines(form.Headers) {
		if line = strings.TrimSpace(line); line == "" {
			continue
		}
		name, value, hasColon := strings.Cut(line, ":")
		name, value = strings.TrimSpace(name), strings.TrimSpace(value)
		checks.Require(hasColon && httpguts.ValidHeaderFieldName(name) && httpguts.ValidHeaderFieldValue(value), "headers", "Write each header on a line of its own, as Name: value.")
		checks.Require(!isReserved(name), "headers", "The playground sets %.40s itself. Leave it out.", name)
		call.Header.Add(name, value)
	}
	return call, checks.Err()
}

// escapeTyped encodes what a browser's address bar would, and leaves the rest as it was typed.
func escapeTyped(target string) string {
	var escaped strings.Builder
	for _, b := range []byte(target) {
		if b <= ' ' || b >= 0x7f || strings.IndexByte("\"#<>[]\\^`{|}", b) >= 0 {
			escaped.WriteString(strings.Replace(url.QueryEscape(string([]byte{b})), "+", "%20", 1))
		} else {
			escaped.WriteByte(b)
		}
	}
	return escaped.String()
}

// isReserved names the headers that say who calls, from where, and how the bytes travel.
func isReserved(name string) bool {
	name = strings.ToLower(strings.ReplaceAll(name, "_", "-"))
	return strings.HasPrefix(name, "x-forwarded-") || slices.Contains([]string{
		"authorization", "x-api-key", "host", "forwarded", "x-real-ip",
		"content-length", "transfer-encoding", "connection", "upgrade", "expect", "accept-encoding", "te", "trailer",
	}, name)
}
