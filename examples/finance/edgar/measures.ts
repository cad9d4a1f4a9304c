import type { Line } from '../figures/statements.ts';

/** One way in which a filing gives a line: a tag, perhaps adjusted by another if that is there. */
export interface Measure {
  tag: string;
  plus?: string;
  minus?: string;
  /** What a reader should know when this measure stands in for the line. */
  caveat?: string;
}

/** The measures of each line in US GAAP and IFRS, best first: totals come before their parts. */
export const measures: Record<Line, Measure[]> = {
  revenue: [
    { tag: 'us-gaap:Revenues' },
    { tag: 'us-gaap:RevenuesNetOfInterestExpense' },
    { tag: 'us-gaap:RegulatedAndUnregulatedOperatingRevenue' },
    {
      tag: 'us-gaap:NoninterestIncome',
      plus: 'us-gaap:InterestIncomeExpenseNet',
      caveat: 'revenue is net interest income plus noninterest income.',
    },
    { tag: 'us-gaap:RevenueFromContractWithCustomerExcludingAssessedTax' },
    { tag: 'us-gaap:RevenueFromContractWithCustomerIncludingAssessedTax' },
    { tag: 'us-gaap:SalesRevenueNet' },
    { tag: 'us-gaap:RealEstateRevenueNet' },
    { tag: 'us-gaap:SalesRevenueGoodsNet', plus: 'us-gaap:SalesRevenueServicesNet' },
    { tag: 'us-gaap:SalesRevenueServicesNet' },
    { tag: 'ifrs-full:Revenue' },
    { tag: 'ifrs-full:RevenueFromContractsWithCustomers' },
    { tag: 'ifrs-full:RevenueFromSaleOfGoods', plus: 'ifrs-full:RevenueFromRenderingOfServices' },
    { tag: 'ifrs-full:RevenueFromRenderingOfServices' },
  ],
  netIncome: [
    { tag: 'us-gaap:NetIncomeLoss' },
    {
      tag: 'us-gaap:ProfitLoss',
      minus: 'us-gaap:NetIncomeLossAttributableToNoncontrollingInterest',
      caveat: "net income is the group's, less any reported share of noncontrolling interests.",
    },
    {
      tag: 'us-gaap:NetIncomeLossAvailableToCommonStockholdersBasic',
      caveat: 'net income is what is available to common stockholders.',
    },
    { tag: 'ifrs-full:ProfitLossAttributableToOwnersOfParent' },
    {
      tag: 'ifrs-full:ProfitLoss',
      minus: 'ifrs-full:ProfitLossAttributableToNoncontrollingInterests',
      caveat: "net income is the group's, less any reported share of noncontrolling interests.",
    },
  ],
  totalAssets: [
    { tag: 'us-gaap:Assets' },
    { tag: 'us-gaap:LiabilitiesAndStockholdersEquity' },
    { tag: 'ifrs-full:Assets' },
    { tag: 'ifrs-full:EquityAndLiabilities' },
  ],
  operatingCashFlow: [
    { tag: 'us-gaap:NetCashProvidedByUsedInOperatingActivities' },
    {
      tag: 'us-gaap:NetCashProvidedByUsedInOperatingActivitiesContinuingOperations',
      plus: 'us-gaap:CashProvidedByUsedInOperatingActivitiesDiscontinuedOperations',
    },
    { tag: 'ifrs-full:CashFlowsFromUsedInOperatingActivities' },
    {
      tag: 'ifrs-full:CashFlowsFromUsedInOperatingActivitiesContinuingOperations',
      plus: 'ifrs-full:CashFlowsFromUsedInOperatingActivitiesDiscontinuedOperations',
    },
    {
      tag: 'ifrs-full:CashFlowsFromUsedInOperations',
      caveat:
        'operating cash flow is tagged as cash from operations, which some filers state before interest and tax.',
    },
  ],
};
