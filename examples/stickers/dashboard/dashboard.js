/* global Chart, document, fetch, AbortController, FormData, Option, URLSearchParams, setTimeout */

const money = new Intl.NumberFormat('en-US', { style: 'currency', currency: 'USD' });
const shortMoney = new Intl.NumberFormat('en-US', { style: 'currency', currency: 'USD', notation: 'compact' });
const monthName = new Intl.DateTimeFormat('en-US', { month: 'short', year: 'numeric', timeZone: 'UTC' });
const filters = document.querySelector('#filters');

async function getJson(path, signal) {
  const response = await fetch(path, { signal });
  const body = await response.json();
  if (!response.ok) throw new Error(body.error);
  return body;
}

/** A long label would be clipped. The tooltip and the figures have all of it. */
function shortLabel(index) {
  const label = this.getLabelForValue(index);
  return label.length > 16 ? `${label.slice(0, 15)}…` : label;
}

function barChart(canvas, indexAxis) {
  return new Chart(canvas, {
    type: 'bar',
    data: { labels: [], datasets: [{ data: [], backgroundColor: '#3d5bd9', borderRadius: 4, maxBarThickness: 40 }] },
    options: {
      indexAxis,
      animation: false,
      maintainAspectRatio: false,
      plugins: { legend: { display: false }, tooltip: { callbacks: { label: ({ raw }) => money.format(raw) } } },
      scales: {
        [indexAxis]: { grid: { display: false }, ticks: { callback: shortLabel } },
        [indexAxis === 'x' ? 'y' : 'x']: { ticks: { callback: (value) => shortMoney.format(value) } },
      },
    },
  });
}

/** Adds a card to the page, and gives the function that loads it. Data enters the page only as text. */
function addCard({ id, title, indexAxis, labelOf }) {
  const card = document.querySelector('#card').content.firstElementChild.cloneNode(true);
  const part = (selector) => card.querySelector(selector);
  card.id = id;
  part('h2').textContent = part('canvas').ariaLabel = title;
  document.querySelector('main').append(card);
  const chart = barChart(part('canvas'), indexAxis);

  function setState(state, notice = '', total = '') {
    card.dataset.state = state;
    part('.notice p').textContent = notice;
    part('.total').textContent = total;
  }

  function show({ rows, code, sql }) {
    const [labels, values] = [rows.map(labelOf), rows.map((row) => row.revenue ?? 0)];
    chart.data.labels = labels;
    chart.data.datasets[0].data = values;
    chart.update();
    part('tbody').replaceChildren();
    labels.forEach((label, index) => {
      const row = part('tbody').insertRow();
      for (const text of [label, money.format(values[index])]) row.insertCell().textContent = text;
    });
    part('.code').textContent = code;
    part('.sql').textContent = sql;
    if (rows.length === 0) setState('empty', 'No sales match these filters.');
    else setState('ready', '', money.format(values.reduce((sum, value) => sum + value)));
  }

  let latest;
  async function load() {
    latest?.abort();
    const { signal } = (latest = new AbortController());
    const chosen = new URLSearchParams([...new FormData(filters)].filter(([, value]) => value !== ''));
    card.ariaBusy = 'true';
    try {
      show(await getJson(`/stats/${id}?${chosen}`, signal));
    } catch (error) {
      if (signal.aborted) return;
      setState('error', `This chart could not be loaded: ${error.message}.`);
    }
    card.ariaBusy = 'false';
  }

  setState('loading', 'Loading…');
  part('.notice button').addEventListener('click', refresh);
  return load;
}

async function loadChoices() {
  const { pack_ids: packs, country: countries, from, to } = filters.elements;
  if (packs.length > 1) return;
  const [allPacks, allCountries, months] = await Promise.all(
    ['/packs', '/stats/countries', '/stats/months'].map((path) => getJson(path)),
  );
  for (const end of [from, to]) {
    end.replaceChildren(
      end[0],
      ...months.map((month) => new Option(monthName.format(new Date(month)), month.slice(0, 7))),
    );
  }
  packs.replaceChildren(packs[0], ...allPacks.map((pack) => new Option(pack.title, pack.id)));
  countries.replaceChildren(countries[0], ...allCountries.map((country) => new Option(country)));
}

const cards = [
  {
    id: 'revenue-by-month',
    title: 'Revenue by month',
    indexAxis: 'x',
    labelOf: (row) => monthName.format(new Date(row.month)),
  },
  { id: 'top-packs', title: 'Top packs', indexAxis: 'y', labelOf: (row) => row.title },
].map(addCard);

function refresh() {
  for (const load of cards) load();
  // The cards report an outage, and the next refresh tries again.
  loadChoices().catch(() => {});
}

filters.addEventListener('change', refresh);
filters.addEventListener('submit', (event) => event.preventDefault());
// The fields are cleared after this event.
filters.addEventListener('reset', () => setTimeout(refresh));
refresh();
