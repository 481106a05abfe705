package certs

import (
	"context"
	"crypto/tls"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/crypto/acme"
)

// The challenges by which an authority checks that a host is ours.
const (
	overHTTP = "http-01"
	overTLS  = "tls-alpn-01"

	challengePath = "/.well-known/acme-challenge/"
)

// challengeType changes with each failure, since only one of the two ports may be open.
func (a *ACME) challengeType(failures int) string {
	if a.authority.AnswersHTTP && failures%2 == 0 {
		return overHTTP
	}
	return overTLS
}

// prove meets a challenge. Its answer is stored, since the authority may reach any node.
func (a *ACME) prove(ctx context.Context, client *acme.Client, url, host, challengeType string) error {
	authorization, err := client.GetAuthorization(ctx, url)
	if err != nil || authorization.Status == acme.StatusValid {
		return err
	}
	offered := slices.IndexFunc(authorization.Challenges, func(c *acme.Challenge) bool { return c.Type == challengeType })
	if offered < 0 {
		return fmt.Errorf("the authority offers no %s challenge. Farebox answers %s, and %s with --http-listen", challengeType, overTLS, overHTTP)
	}
	challenge, name := authorization.Challenges[offered], challengeName(challengeType, host)
	answer, err := answerTo(challenge, client, host)
	if err != nil {
		return err
	}
	if err := a.store.put(ctx, name, answer); err != nil {
		return err
	}
	defer a.store.delete(context.WithoutCancel(ctx), name) //nolint:errcheck // one that stays proves nothing, and the next replaces it
	if _, err = client.Accept(ctx, challenge); err == nil {
		_, err = client.WaitAuthorization(ctx, url)
	}
	if err == nil {
		return nil
	}
	route := "port 443 to --listen, with no proxy that ends TLS"
	if challengeType == overHTTP {
		route = "port 80 to --http-listen"
	}
	return fmt.Errorf("the %s challenge failed: %w. The DNS of %s must lead here, and %s", challengeType, err, host, route)
}

func challengeName(challengeType, host string) string { return challengeType + " " + host }

func answerTo(challenge *acme.Challenge, client *acme.Client, host string) ([]byte, error) {
	if challenge.Type == overHTTP {
		answer, err := client.HTTP01ChallengeResponse(challenge.Token)
		return []byte(answer), err
	}
	pair, err := client.TLSALPN01ChallengeCert(challenge.Token, host)
	if err != nil {
		return nil, err
	}
	return encodeBundle(pair.PrivateKey, pair.Certificate)
}

// openAnswer is nil if no such challenge is open. Anyone may ask, so all who do at once share one query.
func (a *ACME) openAnswer(challengeType string, h *host) ([]byte, error) {
	name := challengeName(challengeType, h.name)
	answer, err, _ := a.lookups.Do(name, func() (any, error) {
		_, answer, err := a.store.get(context.Background(), name)
		return answer, err
	})
	return answer.([]byte), err
}

func (a *ACME) challengeCertificate(h *host) (*tls.Certificate, error) {
	bundle, err := a.openAnswer(overTLS, h)
	if err != nil {
		return nil, err
	}
	if bundle == nil {
		return nil, fmt.Errorf("no challenge is open for %s", h.name)
	}
	pair, err := tls.X509KeyPair(bundle, bundle)
	return &pair, err
}

// Challenges answers the authority on plain HTTP, and leaves other requests to next.
func (a *ACME) Challenges(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		token, isChallenge := strings.CutPrefix(r.URL.Path, challengePath)
		if !isChallenge {
			next.ServeHTTP(w, r)
			return
		}
		answer, err := a.openAnswer(overHTTP, a.hostNamed((&url.URL{Host: r.Host}).Hostname()))
		switch {
		case err != nil:
			http.Error(w, "the database is not answering", http.StatusServiceUnavailable)
		case !strings.HasPrefix(string(answer), token+"."): // an answer is the token, a dot and the account's thumbprint
			http.NotFound(w, r)
		default:
			_, _ = w.Write(answer) // the authority reports a failure
		}
	})
}
