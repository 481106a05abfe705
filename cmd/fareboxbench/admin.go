package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
)

// makeKeys makes accounts through the admin API, and returns a key of each.
func (n *node) makeKeys(ctx context.Context, accounts int) ([]string, error) {
	keys := make([]string, accounts)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(http.DefaultMaxIdleConnsPerHost)
	for i := range keys {
		group.Go(func() error {
			var account struct{ ID string }
			if err := n.call(ctx, http.MethodPost, "/admin/api/v1/accounts", fmt.Sprintf(`{"name":"Account %d"}`, i+1), &account); err != nil {
				return err
			}
			var created struct{ Key string }
			err := n.call(ctx, http.MethodPost, "/admin/api/v1/accounts/"+account.ID+"/keys", `{"name":"Benchmark"}`, &created)
			keys[i] = created.Key
			return err
		})
	}
	return keys, group.Wait()
}

func (n *node) call(ctx context.Context, method, path, body string, out any) error {
	return n.callAs(ctx, n.adminToken, method, path, body, out)
}

// callAs fails unless the status is 2xx, and decodes the answer into out if there is one.
func (n *node) callAs(ctx context.Context, token, method, path, body string, out any) error {
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, method, "http://"+n.address+path, strings.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", "Bearer "+token)
	if body != "" {
		request.Header.Set("Content-Type", "application/json")
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	switch {
	case err != nil:
		return err
	case response.StatusCode/100 != 2:
		return fmt.Errorf("%s %s: %s: %s", method, path, response.Status, answer)
	case out == nil:
		return nil
	default:
		return json.Unmarshal(answer, out)
	}
}

// fillCache makes the one call of each key that is charged.
func (n *node) fillCache(ctx context.Context, keys []string) error {
	for _, key := range keys {
		if err := n.callAs(ctx, key, http.MethodGet, cachedCall, "", nil); err != nil {
			return err
		}
	}
	return nil
}
