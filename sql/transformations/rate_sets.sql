-- Names each of this release's sets of projected rates by its content.
INSERT INTO history.rate_sets
SELECT $release, population, method, hex(bit_xor(hash(variant, birth_order, year, age, rate)))
FROM projection.rates
GROUP BY population, method
