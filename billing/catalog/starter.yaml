# Check this file:  farebox catalog check farebox.yaml
# Run it:           farebox serve --catalog farebox.yaml
name: My API

# Where calls go. With no upstream, a built-in echo server answers.
# upstream: http://127.0.0.1:7000

currency: usd
credit_price: "0.01"        # the price of one credit in a top-up

plans:
  free:
    default: true           # new accounts start here
    credits: 100            # each month
  pro:
    price: "29.00"          # each month
    credits: 10000
    overage_price: "0.005"  # for each credit beyond the allowance

# Only listed routes are forwarded, and the most specific one wins.
# A call is charged if the upstream answers with a 2xx.
operations:
  everything:
    match: ANY /{path...}   # {name} is one segment, {name...} the rest
    cost: 1

  # A price can depend on the answer. Then `reserve` is held until it is known.
  # search:
  #   match: GET /v1/search
  #   reserve: ceil(int(request.query.limit ?? 10) / 10)
  #   cost: ceil(len(response.json.results) / 10)
