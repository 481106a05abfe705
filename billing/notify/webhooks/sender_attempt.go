package webhooks

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/tls"
	"encoding/base64"
	"errors"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"farebox/models"
)

const (
	// attemptTimeout covers everything from the name's lookup to the answer's body.
	attemptTimeout = 15 * time.Second
	maxHeaderBytes = 32 << 10
	maxAnswerBytes = 1 << 10
)

// transport uses no proxy, and no connection twice. It is called with no http.Client, so it follows no redirect.
func (g Guard) transport() *http.Transport {
	return &http.Transport{
		DialContext:            g.connect,
		TLSHandshakeTimeout:    10 * time.Second,
		DisableKeepAlives:      true,
		DisableCompression:     true,
		MaxResponseHeaderBytes: maxHeaderBytes,
	}
}

func (s *sender) attempt(ctx context.Context, endpoint models.Webhook, letter Letter) models.Attempt {
	at, began, body := s.DB.Now(), time.Now(), letter.Payload()
	// The receiver holds the timestamp against its own clock, so it is never the injected one.
	header, err := s.sign(endpoint, letter.EventID.String(), strconv.FormatInt(began.Unix(), 10), body)
	if err != nil {
		s.logger.Error("cannot sign a webhook delivery", "error", err)
		return models.Attempt{At: at, Error: "The delivery could not be signed. Rotate the secret."}
	}
	attempt := post(ctx, s.transport, endpoint.URL, header, body)
	attempt.At, attempt.Milliseconds = at, time.Since(began).Milliseconds()
	return attempt
}

// sign gives the headers of the Standard Webhooks specification.
func (s *sender) sign(endpoint models.Webhook, id, timestamp string, body []byte) (http.Header, error) {
	secrets := [][]byte{endpoint.Secret}
	if endpoint.Overlaps(s.DB.Now()) {
		secrets = append(secrets, endpoint.OldSecret)
	}
	var signatures []string
	for _, sealed := range secrets {
		secret, err := s.openSecret(endpoint.ID, sealed)
		if err != nil {
			return nil, err
		}
		mac := hmac.New(sha256.New, secret)
		mac.Write([]byte(id + "." + timestamp + "."))
		mac.Write(body)
		signatures = append(signatures, "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	}
	return http.Header{
		"Webhook-Id": {id}, "Webhook-Timestamp": {timestamp}, "Webhook-Signature": {strings.Join(signatures, " ")},
		"Content-Type": {"application/json"}, "User-Agent": {"Farebox-Webhooks"},
	}, nil
}

func post(ctx context.Context, transport *http.Transport, address string, header http.Header, body []byte) models.Attempt {
	ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(body))
	if err != nil {
		return models.Attempt{Error: explain(err)}
	}
	request.Header = header
	response, err := transport.RoundTrip(request)
	if err != nil {
		return models.Attempt{Error: explain(err)}
	}
	defer response.Body.Close()
	var answer []byte
	if response.StatusCode != http.StatusSwitchingProtocols { // whose body is the connection, which no time-out ends
		answer, _ = io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes)) // the status alone decides
	}
	return models.Attempt{Status: response.StatusCode, Answer: models.Storable(string(answer), maxAnswerBytes)}
}

// explain never quotes the error, which can name the operator's own addresses and resolver.
func explain(err error) string {
	_, lookup := errors.AsType[*net.DNSError](err)
	_, certificate := errors.AsType[*tls.CertificateVerificationError](err)
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	slow, isNetwork := errors.AsType[net.Error](err)
	operation, isOperation := errors.AsType[*net.OpError](err)
	switch {
	case errors.Is(err, errNoPublicAddress):
		return "The host has no public address."
	case lookup:
		return "The host's name could not be looked up."
	case isOperation && operation.Op == "dial":
		return "No connection could be made."
	case isNetwork && slow.Timeout():
		return "No answer came in time."
	case certificate:
		return "The TLS certificate is not trusted, has expired or is for another host."
	case notTLS, isOperation && operation.Op == "remote error":
		return "The TLS handshake failed."
	}
	return "The connection broke, or the answer was not HTTP with at most 32 KiB of headers."
}
