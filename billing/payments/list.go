package payments

import (
	"context"

	"github.com/stripe/stripe-go/v76"
)

const pageSize = 100

func within(ctx context.Context) stripe.Params { return stripe.Params{Context: ctx} }

func listWithin(ctx context.Context) stripe.ListParams {
	return stripe.ListParams{Context: ctx, Limit: new(int64(pageSize))}
}

// gather reads every page of a list. The SDK ends a list quietly when a page fails, so its error must be asked for.
func gather[Object any](doing string, list *stripe.Iter) (objects []*Object, err error) {
	for list.Next() {
		objects = append(objects, list.Current().(*Object))
	}
	return objects, failed(doing, list.Err())
}
