name: Unicode Characters
credit_price: "0.01"

plans:
  free:
    description: For trying things out.
    default: true
    credits: 500
    limits: [{requests: 60, per: minute}]
  starter:
    description: For a side project.
    price: "19.00"
    credits: 2500
    overage_price: "0.009"
    limits: [{requests: 120, per: minute}]
  pro:
    description: For an application in production.
    price: "49.00"
    credits: 8000
    overage_price: "0.007"
    blocks: {credits: 1000, price: "6.00", max: 20}
    limits: [{requests: 600, per: minute}]
  business:
    description: For a large audience.
    price: "149.00"
    credits: 30000
    overage_price: "0.005"
    limits: [{requests: 3000, per: minute}]

events:
  index.updated: {summary: The index of names has been rebuilt}
