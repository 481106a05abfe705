name: Café Search
upstream: http://127.0.0.1:7000/base/
currency: usd
credit_price: "0.02"          # top-ups
timeout: 1m
upstream_headers:
  Authorization: Bearer ${FAREBOX_UPSTREAM_TOKEN}

plans:
  free:
    default: true
    credits: 100              # each month
  pro:
    price: "49.90"
    credits: 10000
    overage_price: "0.01"
    blocks: {credits: 1000, price: "5.00", max: 100}

operations:
  search:
    description: |
      Finds things.
      Quickly.
    match: POST /v1/search
    cost: 2
    charge_when: response.status == 200 && len(response.json.results) > 0
  images:
    match: GET /v1/{engine}/image
    reserve: ceil(int(request.query.limit ?? 10) / 10)
    cost: ceil(len(response.json.results) / 10)
  chart:
    match:
      - GET|POST /v1/chart
      - PUT /v2/chart
    cost: 20
    timeout: 10s
    max_body: 512KB
