//! The grammar. From loosest to tightest: `or`, `and`, `not`, comparison, sum, product, sign, power.

use super::Unit;
use super::lexer::{Lexer, Token};
use super::node::{Comparison, Operator};
use crate::diagnostic::{Diagnostic, Result, Span};

/// Keeps every walk over an expression well within the stack.
const MAX_NESTING: usize = 64;
const MAX_LENGTH: usize = 1_000_000;
const NAME_PARTS: &str = "give some of its parts names under [parameters]";

/// The results whose only argument is a value, and no name of a part, a tendon or a load model.
const OF_ONE_VALUE: [&str; 8] =
    ["frequency", "buckling_factor", "ordinate", "level", "quantile", "exceedance", "range", "count"];

#[derive(Clone, Debug)]
pub struct Ast {
    pub syntax: Syntax,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Syntax {
    Number(f64, Option<Unit>),
    Name(String),
    Text(String),
    /// `name(arguments)`, `owner.name(arguments)` or `owner.name`.
    Call {
        owner: Option<String>,
        name: String,
        arguments: Vec<Ast>,
    },
    /// `name = value`, as an argument.
    Named(String, Box<Ast>),
    Negate(Box<Ast>),
    Not(Box<Ast>),
    /// Operators of one precedence, applied from the left. A long sum thus adds no depth.
    Chain(Box<Ast>, Vec<(Operator, Ast)>),
    Power(Box<[Ast; 2]>),
    Compare(Comparison, Box<[Ast; 2]>),
}

impl Ast {
    pub fn number(value: f64, span: Span) -> Self {
        Self { syntax: Syntax::Number(value, None), span }
    }

    /// Visits the names of values that the expression mentions.
    pub fn names<'a>(&'a self, visit: &mut impl FnMut(&'a str, &'a Span)) {
        match &self.syntax {
            Syntax::Number(..) | Syntax::Text(_) => {}
            Syntax::Name(name) => visit(name, &self.span),
            Syntax::Call { owner, name, arguments } => {
                // The last argument of these names a part.
                let values = match (owner, arguments.len()) {
                    (Some(_), 1) if !OF_ONE_VALUE.contains(&&**name) => 0,
                    (None, 2) if name.starts_with("field_") => 1,
                    (_, all) => all,
                };
                arguments[..values].iter().for_each(|argument| argument.names(visit));
            }
            Syntax::Named(_, inner) | Syntax::Negate(inner) | Syntax::Not(inner) => inner.names(visit),
            Syntax::Chain(first, rest) => {
                first.names(visit);
                rest.iter().for_each(|(_, term)| term.names(visit));
            }
            Syntax::Power(pair) | Syntax::Compare(_, pair) => pair.iter().for_each(|side| side.names(visit)),
        }
    }
}

/// `is_declared` tells the names of values from units, and `place` maps offsets in `text` to the source.
pub fn parse(text: &str, is_declared: &dyn Fn(&str) -> bool, place: &dyn Fn(Span) -> Span) -> Result<Ast> {
    if text.len() > MAX_LENGTH {
        let fault = format!("this expression is too long: the limit is {MAX_LENGTH} characters");
        return Err(Diagnostic::new(&place(0..text.len()), fault).help(NAME_PARTS));
    }
    let mut lexer = Lexer::new(text, is_declared, place);
    let (token, span) = lexer.token()?;
    let mut parser = Parser { lexer, token, end: span.end, span, nesting: 0 };
    let ast = parser.or()?;
    match parser.token {
        Token::End => Ok(ast),
        Token::Symbol(",") => Err(parser.expected("an operator").help("the decimal mark is a point")),
        Token::Name(_) => Err(parser.expected("an operator").help("a unit follows a number, and has no spaces inside")),
        _ => Err(parser.expected("an operator")),
    }
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    token: Token,
    span: Span,
    /// Where the previous token ended.
    end: usize,
    nesting: usize,
}

type Rule<'a> = fn(&mut Parser<'a>) -> Result<Ast>;

impl<'a> Parser<'a> {
    fn advance(&mut self) -> Result<Token> {
        let (token, span) = self.lexer.token()?;
        self.end = std::mem::replace(&mut self.span, span).end;
        Ok(std::mem::replace(&mut self.token, token))
    }

    fn take(&mut self, symbol: &'static str) -> Result<bool> {
        let found = self.token == Token::Symbol(symbol);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    fn take_one<T: Copy>(&mut self, choices: &[(&'static str, T)]) -> Result<Option<T>> {
        for &(symbol, choice) in choices {
            if self.take(symbol)? {
                return Ok(Some(choice));
            }
        }
        Ok(None)
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = match &self.token {
            Token::Number(..) => "a number".into(),
            Token::Name(name) | Token::Text(name) => format!("`{name}`"),
            Token::Symbol(symbol) => format!("`{symbol}`"),
            Token::End => "the end of the expression".into(),
        };
        Diagnostic::new(&self.span, format!("expected {what}, found {found}"))
    }

    fn since(&self, start: usize, syntax: Syntax) -> Ast {
        Ast { syntax, span: start..self.end }
    }

    fn nested(&mut self, rule: Rule<'a>) -> Result<Ast> {
        if self.nesting == MAX_NESTING {
            let error = Diagnostic::new(
                &self.span,
                format!("this expression is nested too deeply: the limit is {MAX_NESTING} levels"),
            );
            return Err(error.help(NAME_PARTS));
        }
        self.nesting += 1;
        let ast = rule(self);
        self.nesting -= 1;
        ast
    }

    fn chain(&mut self, operators: &[(&'static str, Operator)], term: Rule<'a>) -> Result<Ast> {
        let start = self.span.start;
        let first = term(self)?;
        let mut rest = Vec::new();
        while let Some(operator) = self.take_one(operators)? {
            rest.push((operator, term(self)?));
        }
        Ok(if rest.is_empty() { first } else { self.since(start, Syntax::Chain(Box::new(first), rest)) })
    }

    fn or(&mut self) -> Result<Ast> {
        self.chain(&[("or", Operator::Or)], Self::and)
    }

    fn and(&mut self) -> Result<Ast> {
        self.chain(&[("and", Operator::And)], Self::not)
    }

    fn not(&mut self) -> Result<Ast> {
        let start = self.span.start;
        if !self.take("not")? {
            return self.comparison();
        }
        let inner = self.nested(Self::not)?;
        Ok(self.since(start, Syntax::Not(Box::new(inner))))
    }

    fn comparison(&mut self) -> Result<Ast> {
        use Comparison::*;
        let signs = [("<", Less), ("<=", AtMost), (">", Greater), (">=", AtLeast), ("==", Equal), ("!=", Unequal)];
        let start = self.span.start;
        let left = self.sum()?;
        let Some(comparison) = self.take_one(&signs)? else { return Ok(left) };
        let right = self.sum()?;
        let second = self.span.clone();
        if self.take_one(&signs)?.is_some() {
            return Err(Diagnostic::new(&second, "comparisons cannot be chained").help("write `a < b and b < c`"));
        }
        Ok(self.since(start, Syntax::Compare(comparison, Box::new([left, right]))))
    }

    fn sum(&mut self) -> Result<Ast> {
        self.chain(&[("+", Operator::Add), ("-", Operator::Subtract)], Self::product)
    }

    fn product(&mut self) -> Result<Ast> {
        self.chain(&[("*", Operator::Multiply), ("/", Operator::Divide)], Self::signed)
    }

    fn signed(&mut self) -> Result<Ast> {
        let start = self.span.start;
        if self.take("+")? {
            return self.nested(Self::signed);
        }
        if self.take("-")? {
            let inner = self.nested(Self::signed)?;
            return Ok(self.since(start, Syntax::Negate(Box::new(inner))));
        }
        let base = self.value()?;
        if !self.take("^")? {
            return Ok(base);
        }
        let exponent = self.nested(Self::signed)?;
        Ok(self.since(start, Syntax::Power(Box::new([base, exponent]))))
    }

    fn value(&mut self) -> Result<Ast> {
        let start = self.span.start;
        let missing = self.expected("a value");
        let syntax = match self.advance()? {
            Token::Number(value, unit) => Syntax::Number(value, unit),
            Token::Text(text) => Syntax::Text(text),
            Token::Name(name) => self.named(name)?,
            Token::Symbol("(") => {
                let inner = self.nested(Self::or)?;
                self.close()?;
                inner.syntax
            }
            Token::Symbol(_) | Token::End => return Err(missing),
        };
        Ok(self.since(start, syntax))
    }

    fn named(&mut self, first: String) -> Result<Syntax> {
        let (owner, name) = if self.take(".")? {
            let missing = self.expected("the name of a result");
            let Token::Name(name) = self.advance()? else { return Err(missing) };
            (Some(first), name)
        } else if self.token == Token::Symbol("(") {
            (None, first)
        } else {
            return Ok(Syntax::Name(first));
        };
        let mut arguments = Vec::new();
        if self.take("(")? && !self.take(")")? {
            arguments.push(self.argument()?);
            while self.take(",")? {
                arguments.push(self.argument()?);
            }
            self.close()?;
        }
        Ok(Syntax::Call { owner, name, arguments })
    }

    fn argument(&mut self) -> Result<Ast> {
        let (start, Token::Name(name)) = (self.span.start, self.token.clone()) else { return self.nested(Self::or) };
        if !self.lexer.take_assignment() {
            return self.nested(Self::or);
        }
        self.advance()?;
        let value = self.nested(Self::or)?;
        Ok(self.since(start, Syntax::Named(name, Box::new(value))))
    }

    fn close(&mut self) -> Result<()> {
        if self.take(")")? { Ok(()) } else { Err(self.expected("`)`")) }
    }
}
