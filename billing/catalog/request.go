package catalog

import "net/http"

// MaxPricedBody bounds a request body that has to be read to price the call.
const MaxPricedBody = 8 << 20

// The codes of a RequestError.
const (
	CodeAmbiguousPath      = "ambiguous_path"
	CodeAmbiguousParameter = "ambiguous_parameter"
	CodeInvalidParameter   = "invalid_parameter"
	CodeInvalidJSON        = "invalid_json"
)

// RequestError refuses a call that cannot be matched or priced with certainty.
// Its Message is safe to show to the caller.
type RequestError struct{ Code, Message string }

func (e *RequestError) Error() string { return e.Message }

func ambiguousPath(message string) error { return &RequestError{CodeAmbiguousPath, message} }

// Request is the part of a call that a price can read.
type Request struct {
	Params   map[string]string
	RawQuery string
	Header   http.Header // as the caller sent it, with Connection
	Body     []byte      // needed only if ReadsRequestBody says so
}

// Response is the part of an answer that a price can read.
type Response struct {
	Status     int
	Header     http.Header
	Body       []byte // with any Content-Encoding undone
	Events     []Event
	Unreadable error // why Body or Events could not be had
}

// Event is one server-sent event.
type Event struct{ Type, ID, Data string }
