name: Acme Search
credit_price: "0.02"
plans:
  free: {default: true, credits: 100}
  basic:
    price: "10.00"
    credits: 1000
    overage_price: "0.01"
    blocks: {credits: 500, price: "4.00", max: 10}
    limits: [{requests: 600, per: minute}, {requests: 5000, per: month}]
events:
  report-ready: {summary: A report is ready}
operations:
  search: {match: GET /search, cost: 2}
  bulk: {match: GET /bulk, cost: int(request.query.n ?? 1)}
  chart: {match: GET /chart, cost: 3, cache: 5m}
  status: {match: GET /status, cost: 0, public: true}
