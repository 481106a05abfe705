package mcp

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/http"
	"strconv"
	"time"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"

	"farebox/billing/catalog"
)

// A client has writeTimeout to read a reply, and a second more for each slowestReader bytes, as at the gateway.
const writeTimeout, slowestReader = 30 * time.Second, 64 << 10

// reply keeps what the SDK writes, so that a refusal can still take its place with a status of its own.
type reply struct {
	header http.Header
	status int
	body   bytes.Buffer
}

func (r *reply) Header() http.Header            { return r.header }
func (r *reply) WriteHeader(status int)         { r.status = cmp.Or(r.status, status) }
func (r *reply) Write(part []byte) (int, error) { return r.body.Write(part) }
func (r *reply) Flush()                         {}

func (r *reply) send(w http.ResponseWriter, requestID string) {
	r.header.Set("X-Request-Id", requestID)
	r.header.Set("Cache-Control", "no-store")
	r.header.Set("X-Content-Type-Options", "nosniff")
	if r.body.Len() > 0 {
		r.header.Set("Content-Length", strconv.Itoa(r.body.Len()))
	}
	// Both fail only if the client has gone.
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeTimeout + time.Duration(r.body.Len()/slowestReader)*time.Second))
	w.WriteHeader(cmp.Or(r.status, http.StatusOK))
	_, _ = w.Write(r.body.Bytes())
}

func (r *reply) refuse(m *message) {
	if m.refused.Status == http.StatusUnauthorized {
		r.header.Set("WWW-Authenticate", `Bearer error="invalid_token"`)
	}
	if m.refused.RetryAfter > 0 {
		r.header.Set("Retry-After", strconv.FormatInt(catalog.WholeSeconds(m.refused.RetryAfter), 10))
	}
	var id any
	if decoded, err := jsonrpc.DecodeMessage(m.body); err == nil {
		if request, ok := decoded.(*jsonrpc.Request); ok {
			id = request.ID.Raw()
		}
	}
	r.writeError(id, m.refused.Status, receiptOfRefusal(m.requestID, m.refused).asError(m.refused.Status, m.menu.explain(m.refused)))
}

func (r *reply) fail(status int, text string) {
	r.writeError(nil, status, &jsonrpc.Error{Code: jsonrpc.CodeInvalidRequest, Message: text})
}

func (r *reply) writeError(id any, status int, failure *jsonrpc.Error) {
	r.status = status
	r.header.Set("Content-Type", "application/json")
	r.body.Reset()
	_ = json.NewEncoder(&r.body).Encode(struct { // to memory, of what was JSON before
		Version string         `json:"jsonrpc"`
		ID      any            `json:"id"`
		Error   *jsonrpc.Error `json:"error"`
	}{"2.0", id, failure})
}
