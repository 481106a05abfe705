package app

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"

	"farebox/billing/catalog"
	"farebox/billing/catalog/versions"
	"farebox/models"
)

// Welcome is what an operator should be told when a node starts.
type Welcome struct {
	PublicURL, APIURL *url.URL
	Catalog           *versions.Version
	// Notes come from applying the catalog.
	Notes []string
	// AdminLink is set until there is an admin, and SampleKey only at the very first start.
	AdminLink string
	SampleKey string
	// SharesLimits says that Redis answered at the start.
	SharesLimits bool
}

// prepare settles the node's addresses and its catalog.
func (d *Data) prepare(ctx context.Context, config NodeConfig) (w Welcome, err error) {
	if w.PublicURL = config.PublicURL; w.PublicURL == nil {
		w.PublicURL = listenerURL(config.Listener)
	}
	if w.APIURL = w.PublicURL; !config.APIHost.IsZero() {
		if config.APIHost.Covers(w.PublicURL) {
			return w, fmt.Errorf("--api-host serves no pages, so it cannot also be the dashboard's address, %s. Set --public-url to another host", w.PublicURL)
		}
		w.APIURL = config.APIHost.URL(w.PublicURL)
	}
	if err := d.chooseCatalog(ctx, config, &w); err != nil {
		return w, err
	}
	err = d.DB.Write(ctx, func(tx *models.Tx) error {
		apiHost := ""
		if !config.APIHost.IsZero() {
			apiHost = w.APIURL.Host
		}
		if err := models.SettingPublicURL.Set(tx, w.PublicURL.String()); err != nil {
			return err
		}
		return models.SettingAPIHost.Set(tx, apiHost)
	})
	if err != nil {
		return w, err
	}
	token, err := d.Accounts.InviteFirstAdmin(ctx, Operator())
	if token != "" {
		w.AdminLink = w.PublicURL.String() + models.AdminLink.Path(token)
	}
	return w, err
}

func (d *Data) chooseCatalog(ctx context.Context, config NodeConfig, w *Welcome) (err error) {
	if config.Catalog != nil {
		if err := config.canServe(config.Catalog.Catalog); err != nil {
			return err
		}
		applied, err := d.Accounts.ApplyCatalog(ctx, Operator(), *config.Catalog)
		if err != nil {
			return err
		}
		w.Notes = applied.Notes
	}
	if w.Catalog, err = d.Catalogs.Latest(ctx, d.DB.Pool); err != nil {
		return err
	}
	if config.Upstream != nil && (w.Catalog == nil || w.Catalog.IsSample) {
		return errors.New("--upstream needs a catalog that describes it. Write one with `farebox init`, and name it with --catalog")
	}
	if w.Catalog == nil {
		if w.SampleKey, err = d.Accounts.EnsureCatalog(ctx, Operator()); err != nil {
			return err
		}
		w.Catalog = d.Catalogs.Current()
	}
	if err := config.canServe(w.Catalog.Catalog); err != nil {
		return fmt.Errorf("the stored catalog, version %d: %w", w.Catalog.Number, err)
	}
	return nil
}

// canServe checks what a catalog needs of the node that runs it.
func (c NodeConfig) canServe(parsed *catalog.Catalog) error {
	if err := parsed.CheckOwnRoutes(!c.APIHost.IsZero()); err != nil {
		return err
	}
	_, err := parsed.UpstreamHeaderValues(c.Getenv)
	return err
}

func listenerURL(listener net.Listener) *url.URL {
	host, port, _ := net.SplitHostPort(listener.Addr().String())
	if net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	return &url.URL{Scheme: "http", Host: net.JoinHostPort(host, port)}
}
