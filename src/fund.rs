//! The fund's books over one step: trades, costs, returns and cash flows.

use crate::policy::State;
use crate::scenario::Scenario;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fund {
    pub step: usize,
    pub wealth: f64,
    pub liability: f64,
    /// The amount in each risky asset before trading.
    pub held: Vec<f64>,
}

/// What one step's trading came to, in money.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Trades {
    pub traded: f64,
    pub costs: f64,
}

impl Fund {
    /// The fund starts in cash.
    pub fn start(scenario: &Scenario) -> Self {
        let (wealth, liability) = (scenario.problem.wealth, scenario.problem.liability);
        Self { step: 0, wealth, liability, held: vec![0.0; scenario.assets().len()] }
    }

    pub fn surplus(&self) -> f64 {
        self.wealth - self.liability
    }

    pub fn state<'a>(&'a self, belief: &'a [f64]) -> State<'a> {
        State { step: self.step, wealth: self.wealth, liability: self.liability, belief, held: &self.held }
    }

    /// Trades to `holdings`, pays the costs from cash, earns `returns` and settles the cash flows.
    pub fn advance(&mut self, scenario: &Scenario, holdings: &[f64], returns: &[f64]) -> Trades {
        let mut trades = Trades { traded: 0.0, costs: 0.0 };
        let (mut cash, mut risky) = (self.wealth, 0.0);
        for (asset, held) in self.held.iter_mut().enumerate() {
            let traded = (holdings[asset] - *held).abs();
            trades.traded += traded;
            trades.costs += traded * scenario.mandate.costs[asset];
            cash -= holdings[asset];
            *held = holdings[asset] * (1.0 + returns[asset]);
            risky += *held;
        }
        let (flow, market) = (scenario.cash_flows.at(self.step), &scenario.market);
        let (contributions, benefits) = (flow.contributions(self.liability), flow.benefits(self.liability));
        self.wealth = risky + (cash - trades.costs) * (1.0 + returns[market.cash()]) + contributions - benefits;
        self.liability = self.liability * (1.0 + returns[market.liability()]) - benefits;
        self.step += 1;
        trades
    }
}
