//! The attribute `#[fold_constants]`. Use it through `truefeed_hdl_blocks`, which has its other half.

use proc_macro::TokenStream;
use quote::{format_ident, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ImplItem, ItemImpl, Lit, parse_macro_input, parse_quote};

/// Lets the `#[hdl_gen]` function of an `impl Logic` use Rust's constants, where rust-hdl alone
/// takes only literals. The Verilog is what the literals would have given.
///
/// These are worked out while compiling, and must be below 2³¹:
/// - a name in capitals, or a field or method of one, such as `state::HOMED.at`
/// - a cast, such as `Signal::Jerk as usize`
/// - a call of a `const fn`
/// - arithmetic on those and on literals
///
/// `x.is_negative()` is the top bit of `x`, where `x` does not depend on a loop's variable.
#[proc_macro_attribute]
pub fn fold_constants(_: TokenStream, item: TokenStream) -> TokenStream {
    let mut logic = parse_macro_input!(item as ItemImpl);
    let mut folder = Folder::default();
    for item in &mut logic.items {
        folder.visit_impl_item_mut(item);
    }
    let (block, items, constants) = (&logic.self_ty, &logic.items, &folder.constants);
    let (generics, _, bounds) = logic.generics.split_for_impl();
    let names = (0..constants.len()).map(|number| format_ident!("FOLDED_{number}"));
    // `#[hdl_gen]` takes each constant for a signal. Its functions become the block's own, so that
    // those of `Logic` can put the values in.
    quote! {
        // `#[hdl_gen]` copies a width with its braces to where they are not needed.
        #[allow(unused_braces)]
        impl #generics #block #bounds {
            #(#constants)*
            #(#items)*
        }

        impl #generics Logic for #block #bounds {
            fn update(&mut self) {
                Self::update(self)
            }

            fn connect(&mut self) {
                Self::connect(self)
            }

            fn hdl(&self) -> Verilog {
                with_values(Self::hdl(self), &[#(Self::#names as u64),*])
            }
        }
    }
    .into()
}

/// Moves each constant expression out to a constant of the block.
#[derive(Default)]
struct Folder {
    constants: Vec<ImplItem>,
    /// rust-hdl wants `usize` for the place of a bit or in an array, and `u64` for a number.
    in_place: bool,
}

impl Folder {
    fn visit_as(&mut self, place: bool, expression: &mut Expr) {
        let outer = std::mem::replace(&mut self.in_place, place);
        self.visit_expr_mut(expression);
        self.in_place = outer;
    }

    fn fold(&mut self, expression: &mut Expr) {
        let name = format_ident!("FOLDED_{}", self.constants.len());
        let kind = format_ident!("{}", if self.in_place { "usize" } else { "u64" });
        self.constants.push(parse_quote! {
            #[allow(unused_parens, clippy::double_parens, clippy::unnecessary_cast)]
            const #name: #kind = (#expression) as #kind;
        });
        *expression = parse_quote!(Self::#name);
    }
}

impl VisitMut for Folder {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        match expression {
            Expr::Lit(_) => {}
            _ if is_constant(expression) => self.fold(expression),
            // A loop's range and a width are Rust's own already.
            Expr::ForLoop(each) => self.visit_block_mut(&mut each.body),
            Expr::Index(element) => {
                self.visit_as(false, &mut element.expr);
                self.visit_as(true, &mut element.index);
            }
            Expr::MethodCall(call) => {
                if call.method == "is_negative" {
                    call.method = format_ident!("get_value_sign", span = call.method.span());
                }
                self.visit_as(false, &mut call.receiver);
                let place = call.method == "get_bit" || call.method == "get_bits";
                for argument in &mut call.args {
                    self.visit_as(place, argument);
                }
            }
            Expr::Call(call) => {
                for argument in &mut call.args {
                    self.visit_as(false, argument);
                }
            }
            _ => visit_mut::visit_expr_mut(self, expression),
        }
    }
}

fn is_constant(expression: &Expr) -> bool {
    match expression {
        Expr::Lit(literal) => matches!(literal.lit, Lit::Int(_)),
        Expr::Cast(_) => true,
        Expr::Path(_) => last_name(expression).is_some_and(|name| name == name.to_uppercase()),
        Expr::Paren(inner) => is_constant(&inner.expr),
        Expr::Field(field) => is_constant(&field.base),
        Expr::Binary(pair) => is_constant(&pair.left) && is_constant(&pair.right),
        Expr::MethodCall(call) => call.method != "into" && is_constant(&call.receiver),
        Expr::Call(call) => last_name(&call.func).is_some_and(|name| !is_hardware(&name)),
        _ => false,
    }
}

/// Whether `#[hdl_gen]` translates calls of this function.
fn is_hardware(function: &str) -> bool {
    function.starts_with("bits")
        || function.ends_with("_cast")
        || matches!(function, "join" | "link")
}

fn last_name(expression: &Expr) -> Option<String> {
    let Expr::Path(path) = expression else {
        return None;
    };
    Some(path.path.segments.last()?.ident.to_string())
}
