package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"strings"
	"time"

	"farebox/models"
)

const benchEmail = "bench@example.com"

var csrfToken = regexp.MustCompile(`name="csrf_token" value="([^"]+)"`)

// user is a signed-in admin.
type user struct {
	client *http.Client
	base   string
}

func signIn(ctx context.Context, n *node, invitation string) (user, error) {
	jar, _ := cookiejar.New(nil) // fails only for bad options
	u := user{client: &http.Client{Jar: jar}, base: "http://" + n.address}
	link := models.AdminLink.Path(invitation)
	form, err := u.formOn(ctx, link)
	if err != nil {
		return u, err
	}
	form.Set("password", n.adminToken)
	_, err = u.submit(ctx, link, form)
	return u, err
}

// formOn begins a form of that page.
func (u user) formOn(ctx context.Context, path string) (url.Values, error) {
	page, err := u.page(ctx, path)
	if err != nil {
		return nil, err
	}
	token := csrfToken.FindStringSubmatch(page)
	if token == nil {
		return nil, errors.New("the page has no form")
	}
	return url.Values{"csrf_token": {token[1]}}, nil
}

// own makes the user an account's owner. The dashboard then stays on it.
func (u user) own(ctx context.Context, n *node, account models.ID) error {
	_, err := n.pool.Exec(ctx, `INSERT INTO members (account_id, user_id, role, created_at) SELECT $1, id, 'owner', now() FROM users WHERE email = $2`,
		account, benchEmail)
	if err == nil {
		_, err = u.page(ctx, "/dashboard?account="+account.String())
	}
	return err
}

type statusError int

func (s statusError) Error() string { return fmt.Sprint("the status is ", int(s)) }

// send posts the form, or with none gets the path.
func (u user) send(ctx context.Context, path string, form url.Values, read func(io.Reader) error) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, u.base+path, strings.NewReader(form.Encode()))
	if err != nil {
		return err
	}
	if form != nil {
		request.Method = http.MethodPost
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	answer, err := u.client.Do(request)
	if err != nil {
		return err
	}
	defer answer.Body.Close()
	if answer.StatusCode != http.StatusOK {
		return statusError(answer.StatusCode)
	}
	if answer.Request.URL.Path == "/login" {
		return statusError(http.StatusUnauthorized)
	}
	return read(answer.Body)
}

func (u user) page(ctx context.Context, path string) (string, error) {
	return u.submit(ctx, path, nil)
}

func (u user) submit(ctx context.Context, path string, form url.Values) (string, error) {
	var page strings.Builder
	err := u.send(ctx, path, form, func(body io.Reader) error {
		_, err := io.Copy(&page, body)
		return err
	})
	return page.String(), err
}

// exportTime is how a whole export went.
type exportTime struct {
	rows    int64
	elapsed time.Duration
}

func (u user) download(ctx context.Context, path string) (file exportTime, err error) {
	began := time.Now()
	err = u.send(ctx, path, nil, func(body io.Reader) error {
		lines := bufio.NewScanner(body)
		for lines.Scan(); lines.Scan(); { // the first is the header
			file.rows++
		}
		return lines.Err()
	})
	file.elapsed = time.Since(began)
	return file, err
}
