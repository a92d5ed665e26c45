// A made-up day of a real day's size: 1,260 cars of over 300 products, with a VIN and 12 long
// attributes each, under 20 rules. Two of the rules cannot be met.

export const CARS = 1260;
const MODELS = ["Hatchback", "Estate", "Crossover", "Panel van"];
const TRIMS = ["Essential", "Comfort", "Business", "Signature"];
const PAINTS = ["glacier white", "graphite metallic", "deep ocean blue", "flame red", "pearl black"];

/** Each text attribute with its values, the common ones first. */
const CHOICES = {
  "Exterior paint": PAINTS,
  "Engine and gearbox": ["1.2 petrol manual", "1.6 hybrid automatic", "2.0 diesel manual"],
  "Seat upholstery": ["charcoal cloth", "recycled grey wool", "quilted tan leather"],
  "Destination market": ["Western Europe", "United Kingdom", "South America"],
};

/** Each option with the share of the cars that have it. */
const OPTIONS = {
  "Panoramic glass roof": 0.3,
  "Retractable tow bar": 0.12,
  "Heated front windscreen": 0.4,
  "Adaptive cruise control": 0.55,
  "Electric sliding door": 0.16,
  "Premium sound system": 0.2,
  "Third row of seats": 0.08,
  "Winter tyre package": 0.25,
};

/** Selector, `at_most` and `per`. The first two ask for more room than the day has. */
const LIMITS = [
  ["Panoramic glass roof", 1, 5],
  ["Retractable tow bar", 1, 12],
  ["Heated front windscreen", 2, 3],
  ["Adaptive cruise control", 3, 4],
  ["Electric sliding door", 1, 3],
  ["Premium sound system", 1, 3],
  ["Third row of seats", 1, 6],
  ["Winter tyre package", 1, 2],
  ["Engine and gearbox=1.6 hybrid automatic", 1, 2],
  ["Engine and gearbox=2.0 diesel manual", 1, 3],
  ["Seat upholstery=recycled grey wool", 1, 2],
  ["Seat upholstery=quilted tan leather", 1, 3],
  ["Destination market=United Kingdom", 2, 4],
  ["Destination market=South America", 1, 3],
  ["Exterior paint=flame red", 8, 20],
  ["Exterior paint=pearl black", 8, 20],
];

const RULES = [
  ...LIMITS.map(([limit, most, per], place) => {
    return `limit = "${limit}", at_most = ${most}, per = ${per}, priority = ${place < 4 ? 1 : 2}`;
  }),
  'batch = "Exterior paint", max_run = 10, priority = 3',
  'avoid = "Exterior paint=glacier white", after = "Exterior paint=pearl black", priority = 3',
  'avoid = "Third row of seats", after = "Electric sliding door", priority = 3',
  'spread = "Destination market", priority = 4',
];

/** The Park-Miller generator, which gives numbers from 0 to 1. */
function seeded(state) {
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

function cars(length = CARS) {
  const random = seeded(20270104);
  const pick = (values) => values[Math.floor(random() ** 1.5 * values.length)];
  return Array.from({ length }, (_, place) => [
    `VF1RJA00${String(670_000_000 + place * 7)}`,
    `${pick(MODELS)} ${pick(TRIMS)} ${100 + Math.floor(random() * 24)}`,
    ...Object.values(CHOICES).map(pick),
    ...Object.values(OPTIONS).map((share) => (random() < share ? "yes" : "no")),
  ]);
}

export const ATTRIBUTES = [...Object.keys(CHOICES), ...Object.keys(OPTIONS)];

/** What `dayConfig` needs beside it, by file name. */
export const DAY_FILES = {
  "day.csv": [["VIN", "Model", ...ATTRIBUTES], ...cars()].map((row) => `${row.join(",")}\n`).join(""),
};

/** `settings` are more keys of the line. */
export function dayConfig(settings = "", line = "assembly") {
  return `[line.${line}]
order = "2027-01-04"
products_file = "day.csv"
columns = { ref = "VIN", product = "Model", attributes = ${JSON.stringify(ATTRIBUTES)} }
effort = 1
rule = [${RULES.map((rule) => `{ ${rule} }`).join(", ")}]
${settings}
`;
}

/** An order book for such cars, in `week.csv`. Two shifts build 1,280 of them a day. */
export const WEEK_CONFIG = `[line.assembly]
book = "week.csv"
columns = { ref = "VIN", product = "Model", due = "Due", attributes = ${JSON.stringify(ATTRIBUTES)} }
effort = 1
frozen = 10
takt = "45s"
calendar = "plant"
rule = [${RULES.map((rule) => `{ ${rule} }`).join(", ")}]

[calendar.plant]
zone = "Europe/Berlin"
shift = [
  { name = "morning", days = ["mon-sun"], from = "06:00", to = "14:00" },
  { name = "evening", days = ["mon-sun"], from = "14:00", to = "22:00" },
]
`;

/** Each car is due two days after its turn, but the first three are overdue. */
export function weekExport(length) {
  const due = (place) => Date.now() + (place < 3 ? -1 : 2 + Math.floor(place / CARS)) * 86_400_000;
  const rows = cars(length).map((car, place) => [...car, new Date(due(place)).toISOString().slice(0, 10)]);
  return [["VIN", "Model", ...ATTRIBUTES, "Due"], ...rows].map((row) => `${row.join(",")}\n`).join("");
}
