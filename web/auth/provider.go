package auth

import (
	"cmp"
	"context"
	"crypto/subtle"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"farebox/billing/accounts"
)

const providerTimeout = 10 * time.Second

// Provider is an OpenID Connect identity provider. It is first asked about itself when
// someone signs in, so that Farebox starts while it is down.
type Provider struct {
	// Name is what the button calls it.
	Name string

	issuer, clientID, clientSecret string
	client                         *http.Client
	discovered                     atomic.Pointer[oidc.Provider]
}

// NewProvider checks the --oidc flags.
func NewProvider(issuer, clientID, clientSecret, name string) (*Provider, error) {
	parsed, err := url.Parse(issuer)
	if err != nil || parsed.Host == "" || parsed.User != nil {
		return nil, errors.New("--oidc-issuer must be the provider's address, such as https://accounts.google.com")
	}
	isLocal := parsed.Hostname() == "localhost" || net.ParseIP(parsed.Hostname()).IsLoopback()
	if parsed.Scheme != "https" && (parsed.Scheme != "http" || !isLocal) {
		return nil, errors.New("--oidc-issuer must begin with https://")
	}
	if clientID == "" {
		return nil, errors.New("--oidc-issuer needs --oidc-client-id, and usually FAREBOX_OIDC_CLIENT_SECRET")
	}
	return &Provider{
		Name: cmp.Or(name, parsed.Hostname()), issuer: issuer, clientID: clientID, clientSecret: clientSecret,
		client: &http.Client{Timeout: providerTimeout},
	}, nil
}

// trip holds the secrets of one visit to the provider.
type trip struct{ state, nonce, verifier, callback string }

func (p *Provider) discover(ctx context.Context, visit trip) (*oidc.Provider, *oauth2.Config, error) {
	found := p.discovered.Load()
	if found == nil {
		var err error
		if found, err = oidc.NewProvider(oidc.ClientContext(ctx, p.client), p.issuer); err != nil {
			return nil, nil, fmt.Errorf("discover the identity provider: %w", err)
		}
		p.discovered.Store(found)
	}
	return found, &oauth2.Config{
		ClientID: p.clientID, ClientSecret: p.clientSecret, Endpoint: found.Endpoint(), RedirectURL: visit.callback,
		Scopes: []string{oidc.ScopeOpenID, "email", "profile"},
	}, nil
}

// door is the provider's page on which the user signs in.
func (p *Provider) door(ctx context.Context, visit trip) (string, error) {
	_, config, err := p.discover(ctx, visit)
	if err != nil {
		return "", err
	}
	return config.AuthCodeURL(visit.state, oidc.Nonce(visit.nonce), oauth2.S256ChallengeOption(visit.verifier)), nil
}

// profile is what an ID token or the user info says.
type profile struct {
	Email      string   `json:"email"`
	IsVerified laxTruth `json:"email_verified"`
	Name       string   `json:"name"`
}

// laxTruth also reads "true" in quotes, which Cognito and Apple send.
type laxTruth bool

func (t *laxTruth) UnmarshalJSON(text []byte) error {
	*t = string(text) == "true" || string(text) == `"true"`
	return nil
}

// redeem exchanges the code that the browser came back with for who the user is.
func (p *Provider) redeem(ctx context.Context, visit trip, code string) (claims accounts.Claims, err error) {
	ctx = oidc.ClientContext(ctx, p.client)
	provider, config, err := p.discover(ctx, visit)
	if err != nil {
		return claims, err
	}
	tokens, err := config.Exchange(ctx, code, oauth2.VerifierOption(visit.verifier))
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok { // whose text may repeat the code
		return claims, fmt.Errorf("the identity provider refused the code: %s %.64q", refusal.Response.Status, refusal.ErrorCode)
	}
	if err != nil {
		return claims, fmt.Errorf("redeem the code: %w", err)
	}
	raw, _ := tokens.Extra("id_token").(string)
	token, err := provider.Verifier(&oidc.Config{ClientID: p.clientID}).Verify(ctx, raw)
	if err != nil {
		return claims, fmt.Errorf("check the ID token: %w", err)
	}
	if subtle.ConstantTimeCompare([]byte(token.Nonce), []byte(visit.nonce)) != 1 || token.Subject == "" {
		return claims, errors.New("the ID token is not for this sign-in")
	}
	var who profile
	if err := token.Claims(&who); err != nil {
		return claims, fmt.Errorf("read the ID token: %w", err)
	}
	// A provider may keep the address out of the token.
	if !who.IsVerified && provider.UserInfoEndpoint() != "" {
		info, err := provider.UserInfo(ctx, oauth2.StaticTokenSource(tokens))
		if who = (profile{}); err == nil && info.Subject == token.Subject {
			err = info.Claims(&who)
		}
		if err != nil {
			return claims, fmt.Errorf("read the user info: %w", err)
		}
	}
	return accounts.Claims{Issuer: p.issuer, Subject: token.Subject, Email: who.Email, Name: who.Name, IsVerified: bool(who.IsVerified)}, nil
}
