package history

import (
	"context"
	"slices"
	"time"

	"farebox/billing/accounts"
)

func (c *customer) addKey(name string) act {
	return func(ctx context.Context) error {
		key, err := c.stage.Accounts.CreateKey(ctx, c.owner, c.id, accounts.NewKey{Name: name})
		c.keys = append(c.keys, key)
		return err
	}
}

// addExpiringKey makes one with options, which makes no calls.
func (c *customer) addExpiringKey(name string, life time.Duration) act {
	return func(ctx context.Context) error {
		_, err := c.stage.Accounts.CreateKey(ctx, c.owner, c.id, accounts.NewKey{
			Name: name, ExpiresAt: new(c.stage.Clock.Now().Add(life)), MonthlyCreditCap: new(int64(1000)), AllowedIPs: []string{"203.0.113.0/24"},
		})
		return err
	}
}

// addVisitorsKey makes one whose limits no made-up traffic uses.
func (c *customer) addVisitorsKey() act {
	return func(ctx context.Context) error {
		key, err := c.stage.Accounts.CreateKey(ctx, c.owner, c.id, accounts.NewKey{Name: "Your terminal"})
		c.Key = key.Secret
		return err
	}
}

func (c *customer) rotateKey(name string) act {
	return func(ctx context.Context) (err error) {
		key := &c.keys[c.findKey(name)]
		*key, err = c.stage.Accounts.RotateKey(ctx, c.owner, key.ID, day)
		return err
	}
}

func (c *customer) revokeKey(name string) act {
	return func(ctx context.Context) error {
		at := c.findKey(name)
		id := c.keys[at].ID
		c.keys = slices.Delete(c.keys, at, at+1)
		return c.stage.Accounts.RevokeKey(ctx, c.owner, id)
	}
}

func (c *customer) findKey(name string) int {
	return slices.IndexFunc(c.keys, func(key accounts.CreatedKey) bool { return key.Name == name })
}
