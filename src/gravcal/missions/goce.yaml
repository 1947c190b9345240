name: GOCE
satellites:
  GOCE: [L15]
