package pages

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"sync"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/coreos/go-oidc/v3/oidc/oidctest"
	"golang.org/x/oauth2"

	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/web/auth"
)

// claims are JSON, some of it wrong on purpose.
type claims map[string]any

// provider is an OpenID Connect provider that signs in whoever the test says.
type provider struct {
	url string
	t   *testing.T
	key *rsa.PrivateKey

	mu          sync.Mutex
	token, info claims
	signer      *rsa.PrivateKey
	// asked holds the request behind each code that has not been redeemed.
	asked map[string]url.Values
}

func newProvider(t *testing.T) *provider {
	p := &provider{t: t, key: apptest.Must(rsa.GenerateKey(rand.Reader, 2048))(t), asked: map[string]url.Values{}}
	p.signer = p.key
	mux := http.NewServeMux()
	mux.Handle("/keys", &oidctest.Server{PublicKeys: []oidctest.PublicKey{{PublicKey: crypto.PublicKey(&p.key.PublicKey), KeyID: "1", Algorithm: oidc.RS256}}})
	mux.HandleFunc("/.well-known/openid-configuration", func(w http.ResponseWriter, _ *http.Request) {
		answerJSON(w, claims{"issuer": p.url, "authorization_endpoint": p.url + "/auth", "token_endpoint": p.url + "/token",
			"userinfo_endpoint": p.url + "/userinfo", "jwks_uri": p.url + "/keys"})
	})
	mux.HandleFunc("/auth", func(w http.ResponseWriter, r *http.Request) {
		code, query := rand.Text(), r.URL.Query()
		p.asked[code] = query
		http.Redirect(w, r, query.Get("redirect_uri")+"?"+url.Values{"code": {code}, "state": {query.Get("state")}}.Encode(), http.StatusFound)
	})
	mux.HandleFunc("/token", p.redeem)
	mux.HandleFunc("/userinfo", func(w http.ResponseWriter, _ *http.Request) { answerJSON(w, p.info) })
	p.url = apptest.ServeUpstream(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		p.mu.Lock()
		defer p.mu.Unlock()
		mux.ServeHTTP(w, r)
	}))
	return p
}

func (p *provider) redeem(w http.ResponseWriter, r *http.Request) {
	asked := p.asked[r.FormValue("code")]
	delete(p.asked, r.FormValue("code"))
	if id, secret, _ := r.BasicAuth(); id != "farebox" || secret != "client secret" && secret != "client+secret" ||
		asked.Get("redirect_uri") != r.FormValue("redirect_uri") || asked.Get("code_challenge") != oauth2.S256ChallengeFromVerifier(r.FormValue("code_verifier")) {
		http.Error(w, `{"error": "invalid_grant"}`, http.StatusBadRequest)
		return
	}
	token := claims{"iss": p.url, "aud": "farebox", "exp": time.Now().Add(time.Hour).Unix(), "nonce": asked.Get("nonce")}
	maps.Copy(token, p.token)
	text, _ := json.Marshal(token)
	answerJSON(w, claims{"access_token": "access", "token_type": "Bearer", "id_token": oidctest.SignIDToken(p.signer, "1", oidc.RS256, string(text))})
}

func answerJSON(w http.ResponseWriter, value claims) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(value)
}

// vouchFor sets the next ID token's claims, and the user info, which is the same unless given.
func (p *provider) vouchFor(token claims, info ...claims) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.token, p.info = token, append(info, token)[0]
}

func (p *provider) configure(config *app.NodeConfig) {
	config.Provider = apptest.Must(auth.NewProvider(p.url, "farebox", "client secret", "Corp SSO"))(p.t)
}

// visit goes to the provider, and returns the address that it sends the browser back to.
func (p *provider) visit(user visitor, query string) string {
	door := user.Do("GET /_farebox/oidc"+query, "").Expect(p.t, http.StatusSeeOther).Header.Get("Location")
	back := apptest.NewClient(p.t, door).Do("GET ", "").Expect(p.t, http.StatusFound).Header.Get("Location")
	return apptest.Must(url.Parse(back))(p.t).RequestURI()
}

func (p *provider) signIn(node *apptest.Node, status int, token claims, info ...claims) visitor {
	p.t.Helper()
	p.vouchFor(token, info...)
	user := newVisitor(p.t, node)
	user.Do("GET "+p.visit(user, ""), "").Expect(p.t, status)
	return user
}

func verified(subject, email string) claims {
	return claims{"sub": subject, "email": email, "email_verified": true, "name": "Bob Stone"}
}
