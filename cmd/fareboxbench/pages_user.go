package main

import (
	"bufio"
	"context"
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

// user is signed in to the dashboard, on the account with the history.
type user struct {
	client *http.Client
	base   string
}

func signIn(ctx context.Context, n *node, past *history) (user, error) {
	jar, _ := cookiejar.New(nil) // fails only for bad options
	u := user{client: &http.Client{Jar: jar}, base: "http://" + n.address}
	link := models.AdminLink.Path(past.invitation)
	page, err := u.page(ctx, link)
	token := csrfToken.FindStringSubmatch(page)
	if token == nil {
		return u, fmt.Errorf("the invitation has no form: %w", err)
	}
	answer, err := u.client.PostForm(u.base+link, url.Values{"csrf_token": {token[1]}, "password": {n.adminToken}})
	if err != nil {
		return u, err
	}
	answer.Body.Close()
	_, err = n.pool.Exec(ctx, `INSERT INTO members (account_id, user_id, role, created_at) SELECT $1, id, 'owner', now() FROM users WHERE email = $2`,
		past.account, benchEmail)
	if err == nil {
		_, err = u.page(ctx, "/dashboard?account="+past.account.String()) // later pages stay on it
	}
	return u, err
}

type statusError int

func (s statusError) Error() string { return fmt.Sprint("the status is ", int(s)) }

func (u user) get(ctx context.Context, path string, read func(io.Reader) error) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, u.base+path, nil)
	if err != nil {
		return err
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
	var page strings.Builder
	err := u.get(ctx, path, func(body io.Reader) error {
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
	err = u.get(ctx, path, func(body io.Reader) error {
		lines := bufio.NewScanner(body)
		for lines.Scan(); lines.Scan(); { // the first is the header
			file.rows++
		}
		return lines.Err()
	})
	file.elapsed = time.Since(began)
	return file, err
}
